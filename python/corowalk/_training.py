"""Training vectors, on the walks of a graph or on walks from anywhere."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._embedding import Embedding, bare_parts
from ._ids import Ids
from ._keys import Keys, is_integer
from ._notes import tell
from ._options import Path, Progress, WalkOptions, check_names
from ._plan import Plan, fresh_seed
from ._progress import watching
from ._values import as_array, as_integers, as_objects, is_table

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Parts as Parts


class _TrainingOptions(TypedDict, total=False):
    dimensions: int | None
    window: int | None
    negatives: int | None
    epochs: int | None
    learning_rate: float | None
    subsample: float | None
    typed_negatives: bool | None
    init: Embedding | Path | None
    freeze: bool | None


class EmbedOptions(WalkOptions, _TrainingOptions, total=False):
    """The keywords of `Graph.embed`. `None` stands for the default.

    dimensions: The length of each vector. Default: 128, or that of `init`.
    window: The most contexts on each side of a vertex. Default: 10.
    negatives: The random vertices that each pair is contrasted with. Default: 5.
    epochs: How often the walks are taken, each time afresh. Default: 2, or more if the walks are
        short or few.
    learning_rate: The first rate, which falls in a straight line. Default: 0.025.
    subsample: word2vec's threshold, as a share of all visits, for dropping some visits of frequent
        vertices; 0 keeps all. Default: 0.001.
    typed_negatives: Whether negatives have the type of the vertex that is predicted, as in
        metapath2vec++.
    init: An embedding, a file of one, or gensim's `KeyedVectors`, to go on from. Ids are matched by
        their text. Old vertices keep their place, and a new one starts among its neighbours.
    freeze: Whether the vertices of `init` keep their vectors, bit for bit.
    show_labels: Whether edge labels are tokens too, as in RDF2Vec.

    `WalkOptions` has the rest.
    """


class CorpusOptions(_TrainingOptions, total=False):
    """The keywords of `corowalk.embed`, which mean what they do in `EmbedOptions`."""

    show_labels: bool | None
    seed: int | None
    threads: int | None
    progress: Progress


def embed_graph(
    ids: Ids,
    weighted: bool,
    inputs: Sequence[str],
    options: Mapping[str, Any],
) -> Embedding:
    check_names(options, EmbedOptions)
    if options.get("show_labels") and not ids.graph.has_labels:
        advice = "build it with `labels`, read it with `labels=True`, or leave show_labels out"
        raise ValueError(f"the graph has no labels; {advice}")
    model = _skip_gram(options)
    walk = {name: options[name] for name in options.keys() & WalkOptions.__optional_keys__}
    plan = Plan(ids, weighted, walk)
    with _watcher(plan.progress) as watcher:
        parts = model.train(plan.run(), watcher)
    tell(parts["notes"])
    if ids.are_integers:
        # Indices are their own numbers, which are not the engine's.
        _move_rows(parts, ids.find(np.fromiter(map(int, parts["texts"]), np.int64)))
    are_texts = not (ids.are_integers or ids.are_objects)
    keys = Keys.of_texts(parts["texts"], False) if are_texts else Keys(ids.array, parts["texts"])
    keys.own_ids = ids.own_ids
    return Embedding(keys, parts, inputs)


def embed(walks: Path | Iterable[Iterable[Any]], **options: Unpack[CorpusOptions]) -> Embedding:
    """Trains a vector for each id in some walks, which need not come from corowalk.

    The walks are read once, and wait in a temporary file, so memory does not grow with them.
    Integer ids come out in ascending order, and others in the order in which they first appear.

    Args:
        walks: Lists of ids, from any iterable; an array or tensor of integers, padded with -1; or a
            file of text, jsonl or npy, whose ids are text. With `show_labels`, every other place of
            a walk holds a label.
        options: `dimensions=128`, `window=10`, `negatives=5`, `epochs=2`, `init`, `seed`,
            `progress`: see `CorpusOptions`.
    """
    check_names(options, CorpusOptions)
    given: Mapping[str, Any] = options
    model, shows_labels = _skip_gram(given), bool(given.get("show_labels"))
    seed = fresh_seed() if given.get("seed") is None else given["seed"]
    threads = given.get("threads")
    corpus = _native.Corpus({"seed": seed, "threads": threads, "show_labels": shows_labels})
    ids, inputs = [], []
    if isinstance(walks, str | os.PathLike):
        tell(corpus.read(walks))
        inputs = [os.path.abspath(walks)]
    else:
        ids = _add_walks(corpus, walks, shows_labels)
    with _watcher(given.get("progress")) as watcher:
        parts = model.train_corpus(corpus, watcher)
    tell(parts["notes"])

    texts = parts["texts"]
    if ids and as_integers(ids) is not None and all(map(is_integer, texts)):
        numbers = Keys.of_texts(texts, True).array
        _move_rows(parts, np.argsort(np.argsort(numbers)))
        return Embedding(Keys(np.sort(numbers)), parts)
    # The ids that only `init` has come last, and keep their type if the others have one.
    old = given.get("init")
    known = (
        dict(zip(old._keys.spelled(), old.ids.tolist(), strict=True))
        if ids and isinstance(old, Embedding)
        else {}
    )
    ids += [known.get(text, text) for text in texts[len(ids) :]]
    return Embedding(Keys(as_objects(ids), texts), parts, inputs)


def _add_walks(corpus: _native.Corpus, walks: Any, shows_labels: bool) -> list[Any]:
    """Gives the distinct ids, in the order in which they first appear."""
    if not isinstance(walks, Iterable):
        raise TypeError("walks must be lists of ids, an array or a file; a graph has its own embed")
    if not hasattr(walks, "ndim") and not is_table(walks):
        rows = (_unpadded(walk) if hasattr(walk, "ndim") else walk for walk in walks)
        ids = corpus.add(rows, shows_labels)
        if any(type(id) is int and id == -1 for id in ids):
            tell(["-1 is an id in these lists; if it is padding, give the walks as an array"])
        return ids
    array = as_array(walks)
    if array.ndim == 1 and array.dtype == object:
        return _add_walks(corpus, array.tolist(), shows_labels)
    if array.ndim != 2 or array.dtype.kind not in "iuOU":
        raise ValueError(
            f"an array must have a row of ids for each walk, not {array.dtype} in {array.shape}"
        )
    return corpus.add(map(_unpadded, array), shows_labels)


def _unpadded(walk: Any) -> list[Any]:
    """A row of an array, with None for -1 within it, which among labels is a jump."""
    ids: list[Any] = walk.tolist()
    if -1 not in ids:
        return ids
    end = len(ids)
    while end and ids[end - 1] == -1:
        end -= 1
    return [None if id == -1 else id for id in ids[:end]]


def _skip_gram(options: Mapping[str, Any]) -> _native.SkipGram:
    own = {name: options.get(name) for name in [*_TrainingOptions.__annotations__, "show_labels"]}
    old = own["init"]
    if isinstance(old, str | os.PathLike):
        old = Embedding.load(old, integer_ids=False)
    if isinstance(old, Embedding):
        own["init"] = old._parts()
    elif old is not None:
        if not hasattr(old, "index_to_key"):
            raise TypeError(f"init must be an embedding, a file or KeyedVectors, not {type(old)}")
        own["init"] = bare_parts(map(str, old.index_to_key), old.vectors)
    return _native.SkipGram(own)


def _move_rows(parts: Parts, places: NDArray[np.int64]) -> None:
    """Gives each vertex's vector, output and type its new place."""
    for matrix in (parts["vectors"], parts["outputs"]):
        _native.move_rows(matrix, parts["dimensions"], places)
    if len(parts["types"]):
        parts["types"][places] = parts["types"].copy()


@contextmanager
def _watcher(progress: Progress) -> Iterator[Callable[[int, int], object] | None]:
    """The total is known only when the walks have been counted, so the bar begins then."""
    with ExitStack() as stack:
        begun: list[Callable[[int], object]] = []

        def show(done: int, total: int) -> None:
            if not begun:
                begun.append(stack.enter_context(watching(progress, total)))
            begun[0](done)

        yield show if progress else None
