# What follows when a batch, or the whole study, is done.


rule cohort:
    """Gather the study's tables, and compare the methods."""
    input:
        earlier("cohort"),
    output:
        manifest("cohort"),
    log:
        job_log("cohort"),
    priority: 13
    retries: RETRIES
    conda:
        "../../envs/cohort.yaml"
    resources:
        **needs("cohort"),
    script:
        "../../scripts/cohort.py"


rule tidy:
    """Delete a finished batch's bulky artifacts, under `keep: cleaned`."""
    input:
        earlier("tidy"),
    output:
        manifest("tidy"),
    log:
        job_log("tidy"),
    priority: 14
    retries: RETRIES
    conda:
        "../../envs/signals.yaml"
    resources:
        **needs("tidy"),
    script:
        "../../scripts/tidy.py"
