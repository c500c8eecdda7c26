rule sweep:
    """One study on its own Dask cluster. Finished trials outlive the step, in results/store."""
    output:
        RUN.results / "{study}.parquet",
    log:
        LOGS / "sweep_{study}.log",
    wildcard_constraints:
        study="|".join(STUDIES),
    # Sweeps go first because each begins by checking the data.
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    params:
        wcs_step="sweep",
        depends_on=sweep_trigger,
    script:
        STEP


rule linear_steps:
    """Time the exact, the fast and the general LP step."""
    output:
        RUN.results / "linear_steps.parquet",
    log:
        LOGS / "linear_steps.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="linear_steps",
        settings=config.get("linear_steps"),
        skipped="linear_steps" in config.get("skip", []),
        seed=config["seed"],
        code=code_trigger(
            "matcher/model",
            "matcher/solvers",
            "experiments/instances/synthetic.py",
            "experiments/steps/linear_steps.py",
        ),
    script:
        STEP


rule bias:
    """Follow where the path puts its mass."""
    output:
        RUN.results / "bias.parquet",
    log:
        LOGS / "bias.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="bias",
        settings=config.get("bias"),
        skipped="bias" in config.get("skip", []),
        seed=config["seed"],
        code=code_trigger(
            "matcher/model",
            "matcher/solvers",
            "experiments/instances/synthetic.py",
            "experiments/steps/bias.py",
        ),
    script:
        STEP


rule examples:
    """Solve the instances that the explanatory figures show."""
    output:
        RUN.results / "examples.npz",
    log:
        LOGS / "examples.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="examples",
        seed=config["seed"],
        code=code_trigger(
            "matcher/model",
            "matcher/solvers",
            "matcher/geometry",
            "experiments/instances",
            "experiments/steps/examples.py",
        ),
    script:
        STEP
