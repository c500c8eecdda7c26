rule sweep:
    """One study on its own Dask cluster. Finished trials outlive the job, in results/store."""
    input:
        resume_killed_jobs,
    output:
        RUN.results / "{study}.parquet",
    log:
        LOGS / "sweep_{study}.log",
    wildcard_constraints:
        study="|".join(STUDIES),
    # Sweeps go first because each begins by checking the data.
    priority: 1
    conda:
        ENVIRONMENT
    threads: workflow.cores
    params:
        depends_on=sweep_trigger,
    shell:
        job("sweep", "--study {wildcards.study} --cores {threads}")


rule linear_steps:
    """Time the exact, the fast and the general LP step."""
    output:
        RUN.results / "linear_steps.parquet",
    log:
        LOGS / "linear_steps.log",
    conda:
        ENVIRONMENT
    params:
        settings=config.get("linear_steps"),
        skipped="linear_steps" in config.get("skip", []),
        seed=config["seed"],
        code=code_trigger(
            "solvers", "instances/synthetic.py", "experiments/linear_steps.py"
        ),
    shell:
        job("linear_steps")


rule examples:
    """Solve the instances that the explanatory figures show."""
    output:
        RUN.results / "examples.npz",
    log:
        LOGS / "examples.log",
    conda:
        ENVIRONMENT
    params:
        seed=config["seed"],
        code=code_trigger("solvers", "instances", "experiments/examples.py"),
    shell:
        job("examples")
