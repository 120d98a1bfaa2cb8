"""Vectors for vertices: asking them, saving them and loading them."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._keys import Keys
from ._notes import tell, tell_of_name
from ._options import Path
from ._values import as_array, as_objects, native

if TYPE_CHECKING:
    from ._native import _Parts as Parts

Similar = list[tuple[Any, float]]

# Ctrl-C is noticed between batches.
_QUERIES_A_BATCH = 3840


class Embedding:
    """A vector for each vertex, from `Graph.embed`, `corowalk.embed` or `load`.

    `embedding[id]` is the vector of an id. An embedding holds nothing of its graph but the ids and
    types, and can be pickled.

    Attributes:
        vectors: A `float32` array of shape (vertices, dimensions). Row i belongs to `ids[i]`.
        label_vectors: The vector of each edge label, if the training had `show_labels`.
        losses: For each epoch, the mean loss of a pair with its negatives.
    """

    # Without this, Python would iterate by taking 0, 1, 2 and so on for ids.
    __iter__ = None

    def __init__(self, keys: Keys, parts: Parts, inputs: Sequence[str] = ()) -> None:
        if not isinstance(keys, Keys):
            raise TypeError("make an embedding with Graph.embed, corowalk.embed or Embedding.load")
        count, dimensions = len(keys.array), parts["dimensions"]
        values = (count + len(parts["labels"])) * dimensions
        rows = parts["vectors"][:values].reshape(-1, dimensions)
        self.vectors = rows[:count]
        self.label_vectors = dict(zip(parts["labels"], rows[count:], strict=True))
        self.losses = tuple(parts["losses"])
        self._keys = keys
        self._outputs = parts["outputs"][:values]
        self._output_share = parts["output_share"]
        self._types, self._type_names = parts["types"], parts["type_names"]
        self._inputs = inputs

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_ids" in state:
            # An older pickle has its graph, and only the vectors.
            ids = state.pop("_ids")
            state.update(_keys=Keys(ids.array, ids.texts.tolist()), label_vectors={})
            state.update(_outputs=np.empty(0, np.float32), _output_share=0.0)
            state.update(_types=_native.vertex_types(ids.graph).astype(np.uint32))
            state.update(_type_names=ids.graph.type_names())
        vars(self).update(state)

    @classmethod
    def load(cls, path: Path, *, integer_ids: bool | None = None) -> Embedding:
        """Reads any format that `save` writes, or word2vec's files from any program.

        Args:
            integer_ids: Gives ids as `int`. Default: if they were in the `.cwe` file's embedding.
                Otherwise they are text.
        """
        parts = _native.load_model(path)
        tell(parts["notes"])
        are_integers = parts["integer_ids"] if integer_ids is None else integer_ids
        return cls(Keys.of_texts(parts["texts"], are_integers), parts)

    @property
    def ids(self) -> NDArray[Any]:
        """The id of each row, as in `Graph.ids`."""
        return self._keys.array

    def __len__(self) -> int:
        return len(self.vectors)

    def __contains__(self, id: object) -> bool:
        return bool(self._keys.find([id])[0] >= 0)

    def __getitem__(self, ids: Any) -> NDArray[np.float32]:
        """The vector of an id, or an array of those of several. An unknown id is a `KeyError`."""
        return self.vectors.take(self._keys.rows(ids), axis=0)

    @overload
    def most_similar(
        self, id: Hashable, top: int = 10, *, target_type: str | None = None, exclude: Any = None
    ) -> Similar: ...
    @overload
    def most_similar(
        self,
        id: list[Any] | NDArray[Any],
        top: int = 10,
        *,
        target_type: str | None = None,
        exclude: Any = None,
    ) -> list[Any]: ...
    def most_similar(  # type: ignore[misc]
        self, id: Hashable, top: int = 10, *, target_type: str | None = None, exclude: Any = None
    ) -> list[tuple[Any, float]]:
        """The `top` other ids and their cosine similarity to a query, highest first.

        Args:
            id: An id, or a vector of floats. Several ids, or a matrix, give a list for each, on
                every core and at far less cost than one by one.
            target_type: Only vertices of this type are results.
            exclude: Ids that are no results, or a boolean mask of the rows. With several queries,
                it may be a list with the ids for each.
        """
        if operator.index(top) < 0:
            raise ValueError(f"top must be at least 0, not {top}")
        vectors = native(self.vectors, np.float32)
        queries = self._as_vectors(id)
        rows = self._keys.rows(id) if queries is None else None
        queries = vectors[rows] if queries is None else queries
        if queries.ndim > 2:
            raise ValueError("give one query, or a list of them")
        is_one, queries = queries.ndim == 1, native(np.atleast_2d(queries), np.float32)
        banned = [[] for _ in queries] if rows is None else rows.reshape(-1, 1).tolist()
        if not is_one and _is_list_of_lists(exclude):
            if len(exclude) != len(queries):
                raise ValueError(f"exclude has {len(exclude)} lists for {len(queries)} queries")
            for own, ids in zip(banned, exclude, strict=True):
                own += self._keys.rows(ids).ravel().tolist()
            exclude = None
        allowed, top, found = self._allowed(target_type, exclude), min(top, len(self)), []
        for first in range(0, len(queries), _QUERIES_A_BATCH):
            batch = slice(first, first + _QUERIES_A_BATCH)
            for best in _native.nearest(vectors, queries[batch], top, banned[batch], allowed):
                found.append([(self.ids.item(row), cosine) for row, cosine in best])
        return found[0] if is_one else found  # type: ignore[return-value]

    def _as_vectors(self, query: Any) -> NDArray[Any] | None:
        """None if the query is ids."""
        if isinstance(query, list | tuple):
            if (
                not query
                or query in self
                or not isinstance(query[0], float | list | np.ndarray | np.floating)
            ):
                return None
        elif not getattr(query, "ndim", 0):
            return None
        array, dimensions = as_array(query), self.vectors.shape[1]
        if array.dtype.kind != "f":
            return None
        if array.shape[-1] != dimensions:
            raise ValueError(f"a vector must have {dimensions} dimensions, not {array.shape[-1]}")
        return array

    def _allowed(self, target_type: str | None, exclude: Any) -> NDArray[np.bool_] | None:
        if target_type is None and exclude is None:
            return None
        allowed = np.ones(len(self), bool)
        if target_type is not None:
            if (name := str(target_type)) not in self._type_names:
                known = self._type_names or "none; of the formats, only .cwe keeps types"
                raise ValueError(f"there is no vertex type {name!r}; the embedding has {known}")
            allowed &= self._types == self._type_names.index(name)
        if getattr(exclude, "ndim", 0) and as_array(exclude).dtype == bool:
            if len(exclude) != len(self):
                raise ValueError(f"the mask has {len(exclude)} values for {len(self)} vertices")
            allowed &= ~as_array(exclude)
        elif exclude is not None:
            allowed[self._keys.rows(exclude)] = False
        return allowed

    def to_gensim(self) -> Any:
        """A copy as gensim's `KeyedVectors`.

        Its keys are the ids as text, as files spell them: gensim takes an integer for a position.
        """
        from gensim.models import KeyedVectors  # type: ignore[import-untyped, unused-ignore]

        keyed = KeyedVectors(self.vectors.shape[1])
        keyed.add_vectors(self._keys.spelled(), self.vectors)
        return keyed

    def to_frame(self) -> Any:
        """A copy as a pandas frame, with a column for each dimension and the ids as its index.

        Where each type has its own ids, as in `Graph.from_relations`, the index has the two levels
        "type" and "id".
        """
        import pandas as pd  # type: ignore[import-untyped, unused-ignore]

        index = pd.Index(self.ids, name="id", tupleize_cols=False)
        if (own_ids := self._keys.own_ids) is not None:
            types = as_objects(self._type_names)[self._types]
            index = pd.MultiIndex.from_arrays([types, own_ids], names=["type", "id"])
        return pd.DataFrame(self.vectors, index=index, copy=True)

    def save(self, path: Path, *, output_format: str | None = None) -> None:
        """Writes a file as the command does, in the order of `ids`. It appears whole or not at all.

        Args:
            path: word2vec's text, unless the name ends in `.bin` for its binary form, in `.npy` for
                an array with `FILE.ids.txt` beside it, or in `.cwe` for the whole model. `.gz` and
                `.zst` compress.
            output_format: "text", "binary", "npy" or "cwe", whatever the name.
        """
        written = _native.save_model(self._parts(), path, output_format, self._inputs)
        if output_format is None:
            tell_of_name(path, "npy", "word2vec's text")
        if self.label_vectors and written != "cwe":
            tell(["the file has the vertices' vectors; a .cwe file has the labels' too"])

    def _parts(self) -> Parts:
        rows = self.vectors
        if self.label_vectors:
            rows = np.vstack([rows, *self.label_vectors.values()])
        parts = bare_parts(self._keys.spelled(), rows)
        # The outputs are of no use with vectors that the user has given another shape.
        if self._outputs.size == rows.size:
            parts["outputs"], parts["output_share"] = self._outputs, self._output_share
        parts["labels"], parts["losses"] = list(self.label_vectors), list(self.losses)
        parts["types"], parts["type_names"] = self._types, self._type_names
        parts["integer_ids"] = self._keys.are_integers
        return parts

    def __repr__(self) -> str:
        return f"<corowalk.Embedding: {len(self):,} vertices, {self.vectors.shape[1]} dimensions>"


def bare_parts(texts: Iterable[str], rows: NDArray[Any]) -> Parts:
    """The parts of a model of which only the vectors are known."""
    return {
        "texts": list(texts),
        "labels": [],
        "type_names": [],
        "types": np.empty(0, np.uint32),
        "dimensions": rows.shape[1],
        "vectors": native(rows, np.float32).ravel(),
        "outputs": np.empty(0, np.float32),
        "output_share": 0.0,
        "losses": [],
        "integer_ids": False,
        "notes": [],
    }


def _is_list_of_lists(value: Any) -> bool:
    is_list = isinstance(value, list) and len(value) > 0
    return is_list and all(isinstance(item, list | set | np.ndarray) for item in value)
