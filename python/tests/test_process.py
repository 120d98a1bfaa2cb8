"""Living in a Python process: signals, threads, forks, progress and memory."""

import sys
import sysconfig
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from corowalk import Graph
from helpers import run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses fork, FIFOs and /proc")

# Left alone, each of these would take hours or never return.
ENDLESS = {
    "walks": "star.walks(starts=0, steps=10**7, walks=1, p=2, sampler='reservoir')",
    "corpus": "next(iter(star.corpus(starts=0, steps=10**7, p=2, sampler='reservoir')))",
    "ppr": "star.ppr(0, walks=10**15)",
    "ppr after a brief one": "[star.ppr(0, walks=count) for count in (9, 9, 10**15)]",
    "walks after a brief one": (
        "[lone.walks(starts=at, steps=10**6, walks=1, p=2, sampler='its') for at in (-1, -1, 0)]"
    ),
    "write_walks": "star.write_walks(older, starts=0, steps=10**7, p=2, sampler='reservoir')",
    "read": "corowalk.Graph.read(fifo)",
}


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_ends_a_long_call_and_leaves_all_as_it_was(call, tmp_path):
    # The timer is Python code, so it also shows that the call gave up the GIL.
    script = f"""
        import os, pathlib, signal, sys, threading, time, corowalk, numpy as np
        signal.signal(signal.SIGINT, signal.default_int_handler)
        older, fifo = pathlib.Path(sys.argv[1], "older"), pathlib.Path(sys.argv[1], "fifo")
        older.write_text("older")
        os.mkfifo(fifo)
        star = corowalk.Graph.from_edges(np.zeros(50_000, int), np.arange(1, 50_001))
        lone = corowalk.Graph.from_edges(star.edges(), vertices=[-1])
        threads = len(os.listdir("/proc/self/task"))
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {ENDLESS[call]}
        except KeyboardInterrupt:
            print("interrupted")
        os.close(os.open(fifo, os.O_RDWR))
        while len(os.listdir("/proc/self/task")) > threads:
            time.sleep(0.01)
        print(older.read_text(), star.walks(starts=7, steps=1, walks=1).tolist())
    """
    assert run_python(script, tmp_path) == "interrupted\nolder [[7, 0]]\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fifo", "older"]


def test_workers_can_do_everything_after_a_fork_or_a_spawn(generated, tmp_path):
    script = """
        import multiprocessing, pickle, sys, threading, corowalk
        graph = corowalk.Graph.read(sys.argv[1], weighted=True)
        under_way = iter(graph.corpus())
        next(under_way)

        def work(number):
            graph.save(f"{sys.argv[2]}/{number}.cwg")
            copies = [graph, pickle.loads(pickle.dumps(graph))]
            copies.append(corowalk.Graph.read(f"{sys.argv[2]}/{number}.cwg", weighted=True))
            options = dict(seed=1, walks=1, steps=5, q=2, edge_path="1,2", threads=2)
            built = corowalk.Graph.from_edges([(0, 1)])
            same = [hash(copy.walks(**options).tobytes()) for copy in copies]
            same += [next(iter(graph.corpus(seed=1))), built.ppr(0, walks=9, seed=1)]
            return same, graph.walks(starts="1").tobytes()

        def go_on(_):
            try:
                return list(under_way)
            except ValueError as error:
                return str(error)

        def keep_busy():
            while True:
                graph.walks(starts="1", walks=1, steps=1)

        threading.Thread(target=keep_busy, daemon=True).start()
        with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
            results = [*pool.map(work, range(3), chunksize=1), work(3)]
            assert "begin a new pass" in pool.apply(go_on, [0])
        assert all(same == results[0][0] for same, _ in results)
        assert len({fresh for _, fresh in results}) == 4
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(graph.walks, kwds=dict(starts="1", steps=3)).shape)
    """
    assert run_python(script, generated, tmp_path) == "(10, 4)\n"


def test_a_corpus_and_dropped_arrays_keep_memory_flat(generated):
    script = """
        import resource, sys, corowalk
        graph = corowalk.Graph.read(sys.argv[1])
        for rounds in (1, 12):
            assert sum(map(len, graph.corpus(walks=rounds))) == rounds * 20_000 * 81
            for _ in range(rounds):
                graph.walks(walks=1)
            print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    """
    few, many = map(int, run_python(script, generated).split())
    # The walks of the second pass would take 76,000 KiB as an array.
    assert many - few < 25_000


# Each runs under rising limits on address space, until it raises no MemoryError.
HUNGRY = {
    "read": "Graph.read(path, weighted=True).walks(q=2, walks=1, steps=20)",
    "a long walk": "graph.walks(starts='1', steps=5 * 10**6, walks=1)",
    "walks of any length": "graph.walks(stop=0.1, walks=10)",
    "corpus": "next(iter(graph.corpus(steps=10**5)))",
    "write_walks": "graph.write_walks(f'{path}.npy', starts='1', steps=5 * 10**6, walks=1)",
    "ppr": "graph.ppr('1', walks=10**5)",
    "integers": "Graph.from_edges(numbers, numbers[::-1]).walks(walks=1, steps=1)",
    "texts": "Graph.from_edges(texts, texts[::-1]).ids",
    "pickle": "pickle.loads(pickle.dumps(graph)).ids",
}


def refusals_before(call, path, setup=""):
    script = f"""
        import itertools, pathlib, pickle, resource, sys, numpy as np
        from corowalk import Graph
        path = sys.argv[1]
        {setup}
        pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        for refusals in itertools.count():
            limit = pages * resource.getpagesize() + int(1.3**refusals * 2**21)
            resource.setrlimit(resource.RLIMIT_AS, (limit, hard))
            try:
                {call}
                break
            except MemoryError:
                assert refusals < 30
        print(refusals)
    """
    return int(run_python(script, path))


@pytest.mark.parametrize("call", HUNGRY)
def test_no_limit_on_address_space_ends_the_interpreter(call, generated):
    setup = """
        texts = np.array(["a long name " * 10 + str(n) for n in range(100_000)], object)
        graph, numbers = Graph.read(path), np.arange(200_000)
    """
    assert refusals_before(HUNGRY[call], generated, setup) > 0


PACKED = ["PLAIN.parquet", "DELTA_BYTE_ARRAY.parquet", "zstd.feather", "lz4.feather", "zstd.arrows"]


@pytest.mark.parametrize("name", PACKED)
def test_a_file_that_unpacks_to_far_more_than_its_size_does_not_abort(name, tmp_path):
    path, (codec, kind) = tmp_path / name, name.split(".")
    ids = pa.array(["a" * 16_000 + end for end in "ab"]).take(np.arange(3000) % 2)
    table = pa.table({"source": ids, "target": np.arange(len(ids)) % 3})
    if kind == "parquet":
        pages = {"data_page_size": 2**30, "column_encoding": {"source": codec}}
        pq.write_table(table, path, compression="zstd", use_dictionary=False, **pages)
    else:
        writer = pa.ipc.new_file if kind == "feather" else pa.ipc.new_stream
        with writer(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as file:
            file.write(table)
    assert path.stat().st_size < table.nbytes / 50
    assert refusals_before("assert len(Graph.read(path, threads=1)) == 5", path) > 0


def test_an_archive_of_long_names_does_not_abort(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "graph.zip", "w") as archive:
        archive.writestr("edges.txt", "a b\n")
        for number in range(400):
            archive.writestr(f"_{'a' * 50_000}{number}", "")
    assert refusals_before("assert len(Graph.read(path, threads=1)) == 2", path) > 0


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python has a GIL")
def test_a_free_threaded_python_turns_the_gil_on():
    script = """
        import sys, numpy
        before = sys._is_gil_enabled()
        import corowalk
        print(before, sys._is_gil_enabled())
    """
    assert run_python(script) == "False True\n"


def test_threads_share_a_graph(generated):
    def walks(graph):
        return graph.walks(seed=1, walks=1, steps=10, p=0.25)

    shared = Graph.read(generated, weighted=True)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(walks, [shared] * 8))
    expected = walks(Graph.read(generated, weighted=True))
    assert all(np.array_equal(result, expected) for result in results)


def test_the_bar_goes_to_pythons_standard_error(karate, capsys, tmp_path):
    karate.walks(progress=True)
    list(karate.corpus(progress=True))
    karate.write_walks(tmp_path / "walks", progress=True)
    karate.ppr(0, walks=340, progress=True)
    karate.walks()
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("#] 340/340 walks"), printed.err.count("\n")) == (
        "",
        4,
        4,
    )


def test_a_progress_function_runs_on_the_calling_thread_and_can_end_the_run(karate):
    calls = []

    def watch(done, total):
        calls.append((threading.get_ident(), total))
        if done > 0:
            raise LookupError(done)

    with pytest.raises(LookupError):
        karate.ppr(0, walks=10**15, progress=watch)
    assert set(calls) == {(threading.get_ident(), 10**15)}


def test_numpy_is_the_only_import():
    script = """
        import sys
        before = set(sys.modules)
        import corowalk
        corowalk.compat.random_walk([0], [1], [0], 2)
        added = {name.split(".")[0] for name in set(sys.modules) - before}
        added -= {*sys.stdlib_module_names, "cython_runtime"}
        print(*sorted(name for name in added if name[0] != "_"))
    """
    assert run_python(script) == "corowalk numpy\n"
