rule write_tables:
    input:
        STUDY_RESULTS,
    output:
        tables(names.TABLES),
    log:
        LOGS / "write_tables.log",
    conda:
        ENVIRONMENT
    params:
        code=ANALYSIS_CODE,
    shell:
        job("tables")


rule judge_claims:
    input:
        STUDY_RESULTS,
    output:
        tables(names.CLAIM_TABLES),
    log:
        LOGS / "judge_claims.log",
    conda:
        ENVIRONMENT
    params:
        code=ANALYSIS_CODE,
    shell:
        job("claims")


rule draw_figures:
    input:
        STUDY_RESULTS,
    output:
        figures(names.FIGURES),
        directory(RUN.report / "figures" / names.IMAGE_SET_FOLDER),
    log:
        LOGS / "draw_figures.log",
    conda:
        ENVIRONMENT
    params:
        code=ANALYSIS_CODE,
    shell:
        job("figures")


rule draw_benchmark:
    input:
        BENCHMARK_RESULTS,
    output:
        tables(names.BENCHMARK_TABLES),
        figures(names.BENCHMARK_FIGURES),
    log:
        LOGS / "draw_benchmark.log",
    conda:
        ENVIRONMENT
    params:
        code=ANALYSIS_CODE,
    shell:
        job("benchmark")


rule write_report:
    input:
        STUDY_RESULTS,
        rules.write_tables.output,
        rules.judge_claims.output,
        rules.draw_figures.output,
        benchmark_if_any,
    output:
        captioned(RUN.report / "index.html", "Report"),
        RUN.report / "README.md",
    log:
        LOGS / "write_report.log",
    conda:
        ENVIRONMENT
    params:
        code=ANALYSIS_CODE,
    shell:
        job("report")
