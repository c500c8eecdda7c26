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


rule write_report:
    """Put the whole draft in the report's place."""
    input:
        RUN.draft,
    output:
        temp(touch(RUN.installed_flag)),
    log:
        LOGS / "write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        wcs_step="install_draft",
    script:
        STEP


# Snakemake deletes a step's outputs before it and after its failure, so this rule has no step.
rule report_file:
    """Any one page, figure or table. Which of them a run has is known once it is drawn."""
    input:
        covered_results,
        RUN.draft,
        rules.write_report.output,
    output:
        RUN.report / "{file}",
    wildcard_constraints:
        file=r"index\.html|README\.md|(figures|tables|pages)/.+",
    localrule: True
