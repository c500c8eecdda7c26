rule draw:
    """Write every table, figure and page into a draft, so that a failure spoils no report."""
    input:
        covered_results,
    output:
        directory(RUN.draft),
    log:
        LOGS / "draw.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="draw",
        code=code_trigger("analysis"),
    script:
        STEP


# Both of these put the whole draft in the report's place. With every core, they take turns.
rule write_report:
    input:
        STUDY_RESULTS,
        RUN.draft,
    output:
        pages() if REPRODUCES else [],
        tables(names.TABLES + names.CLAIM_TABLES),
        figures(names.FIGURES),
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


rule draw_benchmark:
    input:
        BENCHMARK_RESULTS,
        RUN.draft,
    output:
        [] if REPRODUCES else pages(),
        tables(names.BENCHMARK_TABLES),
        figures(names.BENCHMARK_FIGURES),
    log:
        LOGS / "draw_benchmark.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: workflow.cores
    params:
        wcs_step="install_draft",
    script:
        STEP


# A report is only ever written whole, whichever part of it is asked for.
for part in ("write_tables", "judge_claims", "draw_figures"):

    rule:
        name:
            part
        input:
            whole_report,
