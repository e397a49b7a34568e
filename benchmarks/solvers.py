"""One timed solve, in a process of its own: `solvers.py SOLVER MODEL SECONDS` prints one JSON object.

The peers live in environments of their own, so everything is imported only where it is used. Reading and
building the model are never timed.
"""

import contextlib
import json
import resource
import sys
import threading
import time


def started():
    print("solving", flush=True)
    return time.perf_counter()


def watched_memory():
    """A list that gains the megabytes of this process and its children together, five times a second.

    The system's own peak for a child is no use, since it counts the parent's pages too.
    """
    import psutil

    samples, own = [0.0], psutil.Process()

    def watch():
        while True:
            time.sleep(0.2)
            with contextlib.suppress(psutil.Error):
                samples.append(sum(one.memory_info().rss for one in [own, *own.children()]) / 2**20)

    threading.Thread(target=watch, daemon=True).start()
    return samples


def by_recipe(name, model, limit):
    import lpcompose as lc
    from benchmarks.cases import load
    from lpcompose import recipes

    problem, pipeline = load(model), getattr(recipes, name)()
    samples, start = watched_memory(), started()
    run = pipeline.steps(problem, time_limit=limit)
    result, spent = run.finish(), run._budget
    report = {"seconds": time.perf_counter() - start, "recipe": result.recipe, "megabytes": max(samples)}
    report["gap"] = result.gap
    if tried := spent.engine_solves + spent.handed_solves:
        report["handed"] = spent.handed_solves / tried
    if not result.status.proven:
        return report
    if not (verification := lc.verify(problem, result)):
        sys.exit(f"{name} gave an answer that fails verification on {model}.")
    return report | {"objective": result.objective, "proven": True, "trusted": verification.trusted}


def by_highs(method, model, limit):
    import highspy

    from benchmarks.cases import load

    problem, highs = load(model), highspy.Highs()
    lp, A = highspy.HighsLp(), problem.A.tocsc()
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.col_lower_, lp.col_upper_ = problem.col_lower, problem.col_upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    if problem.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in problem.integer]
    lp.sense_ = highspy.ObjSense.kMinimize if problem.sense == "min" else highspy.ObjSense.kMaximize
    options = {"output_flag": False, "time_limit": limit}
    options |= {"mip_rel_gap": 1e-6} if method == "search" else {"solver": method}
    for option, value in (options | ({"run_crossover": "off"} if method in ("ipx", "hipo") else {})).items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    start = started()
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return {
        "seconds": time.perf_counter() - start,
        "objective": highs.getObjectiveValue() if solved else None,
    }


def by_peer(peer, path, limit):
    if peer == "gcg":
        from pygcgopt import Model
    else:
        from pyscipopt import Model

    model = Model()
    model.hideOutput()
    if peer == "scip":
        model.setParams({"reading/storeader/usebenders": True})
    model.readProblem(path)
    if peer == "gcg":
        model.readProblem(path.removesuffix(".mps") + ".dec")
    model.setParams({"limits/time": limit, "limits/gap": 1e-6})
    start = started()
    model.optimize()
    solved = model.getStatus() in ("optimal", "gaplimit")
    return {"seconds": time.perf_counter() - start, "objective": model.getObjVal() if solved else None}


def main(solver, model, limit):
    how = (
        by_highs
        if solver in ("choose", "search", "simplex", "ipx", "hipo")
        else by_peer
        if solver in ("scip", "gcg")
        else by_recipe
    )
    report = how(solver, model, float(limit))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    megabytes = max(peak, report.get("megabytes", 0))
    print("\n" + json.dumps(report | {"megabytes": megabytes}))


if __name__ == "__main__":
    main(*sys.argv[1:])
