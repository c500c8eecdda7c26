# The paper's experiments, from seeded trials to the report. See docs/results.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/report.smk"


report: "workflow/report/workflow.rst"


rule all:
    """Run the studies and write the report."""
    default_target: True
    input:
        whole_report,


rule benchmark:
    """Compare `search` with the installed peers. From then on the report covers them."""
    input:
        whole_report,


rule overlap:
    """Judge the methods on graphs that overlap in part. From then on the report covers that."""
    input:
        whole_report,


# These two declare no output: otherwise Snakemake would run trials in order to redraw.
rule archive:
    """Copy the results into reports/<name>/data/, to publish them with the report."""
    input:
        whole_report,
    log:
        LOGS / "archive.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="archive",
    script:
        STEP


rule redraw:
    """Write the report from reports/<name>/data/, with no trial and no data set."""
    log:
        LOGS / "redraw.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    params:
        wcs_step="redraw",
    script:
        STEP


rule publish:
    """Everything in a published folder: every study, the report and data/."""
    input:
        whole_report,
    log:
        LOGS / "publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="archive",
    script:
        STEP


# One study at a time, into a report that keeps the data of the others.
for study in STUDIES:

    rule:
        name:
            f"publish_{study}"
        input:
            results_of(study),
        log:
            LOGS / f"publish_{study}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: ALL_CORES
        params:
            wcs_step="publish_study",
        script:
            STEP


onsuccess:
    say_how_it_ended(workflow, RUN)
