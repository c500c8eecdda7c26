# The paper's experiments, from seeded trials to the report. See docs/results.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/report.smk"


report: "workflow/report/workflow.rst"


rule all:
    """Run the studies and write the report."""
    default_target: True
    input:
        # Named here so that a committed report never passes for a finished run.
        STUDY_RESULTS,
        rules.write_report.output,


rule benchmark:
    """Compare `search` with the installed peers."""
    input:
        BENCHMARK_RESULTS,
        rules.draw_benchmark.output,


# These two declare no output: otherwise Snakemake would run trials in order to redraw.
rule archive:
    """Copy the results into reports/<name>/data/, to publish them with the report."""
    input:
        rules.all.input,
    log:
        LOGS / "archive.log",
    conda:
        ENVIRONMENT
    shell:
        job("archive")


rule redraw:
    """Write the report from reports/<name>/data/, with no trial and no data set."""
    log:
        LOGS / "redraw.log",
    conda:
        ENVIRONMENT
    shell:
        job("redraw")


onstart:
    RUN.save_config(config)


onsuccess:
    say_how_it_ended()
