# What follows when a batch, or the whole study, is done.


rule cohort:
    """Gather the study's tables, and compare the methods."""
    input:
        earlier("cohort"),
    output:
        manifest("cohort"),
    log:
        job_log("cohort"),
    retries: RETRIES
    priority: 13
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
    retries: RETRIES
    priority: 14
    conda:
        "../../envs/signals.yaml"
    resources:
        **needs("tidy"),
    script:
        "../../scripts/tidy.py"
