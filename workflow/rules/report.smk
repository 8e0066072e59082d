# The report, which is there after every run, whatever failed.


rule pages:
    """Make each recording's page."""
    input:
        earlier("pages"),
    output:
        manifest("pages"),
    log:
        job_log("pages"),
    priority: 12
    retries: RETRIES
    conda:
        "../../envs/report.yaml"
    resources:
        **needs("pages"),
    script:
        "../../scripts/pages.py"


rule report:
    """Make the cohort's page, the subjects' pages and the files that all pages share."""
    input:
        earlier("report"),
    output:
        manifest("report"),
    log:
        job_log("report"),
    priority: 13
    retries: RETRIES
    conda:
        "../../envs/report.yaml"
    resources:
        **needs("report"),
    script:
        "../../scripts/report.py"
