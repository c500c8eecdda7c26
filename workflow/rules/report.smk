rule draw:
    """Write every table, figure and page into a draft, so that a failure spoils no report."""
    input:
        covered_results,
    output:
        report(
            directory(RUN.draft),
            patterns=["{name}.{suffix,html|png|csv}"],
            caption=str(workflow_root() / "workflow" / "report" / "caption.rst"),
            category=report_category,
            labels={"file": "{name}.{suffix}"},
        ),
    log:
        LOGS / "draw.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="draw",
        code=code_trigger("experiments/analysis"),
    script:
        STEP


# Both of these put the whole draft in the report's place. With every core, they take turns.
rule write_report:
    input:
        covered_results,
        RUN.draft,
    output:
        RUN.report / "index.html",
        RUN.report / "README.md",
    log:
        LOGS / "write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: workflow.cores
    params:
        wcs_step="install_draft",
    script:
        STEP


rule report_file:
    """Any one figure, table or linked page. Which of them a run has is known once it is drawn."""
    input:
        covered_results,
        RUN.draft,
    output:
        RUN.report / "{folder}" / "{file}",
    log:
        LOGS / "{folder}" / "{file}.log",
    wildcard_constraints:
        folder="figures|tables|pages",
    localrule: True
    conda:
        ENVIRONMENT
    threads: workflow.cores
    params:
        wcs_step="install_draft",
    script:
        STEP


# A report is only ever written whole, whichever part of it is asked for.
for part in ("write_tables", "judge_claims", "draw_figures", "draw_benchmark"):

    rule:
        name:
            part
        input:
            whole_report,
