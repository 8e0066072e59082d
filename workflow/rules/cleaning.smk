# From the beats to cleaned signals and their measures.


rule cancel:
    """Remove the ECG by one method."""
    input:
        earlier("cancel/{method}"),
    output:
        manifest("cancel/{method}"),
    log:
        job_log("cancel/{method}"),
    priority: 10
    retries: RETRIES
    conda:
        "../../envs/methods.yaml"
    resources:
        **needs("cancel/{method}"),
    script:
        "../../scripts/cancel.py"


rule metrics:
    """Measure and check each method's result."""
    input:
        earlier("metrics"),
    output:
        manifest("metrics"),
    log:
        job_log("metrics"),
    priority: 11
    retries: RETRIES
    conda:
        "../../envs/formats.yaml"
    resources:
        **needs("metrics"),
    script:
        "../../scripts/metrics.py"


rule export:
    """Write the cleaned signals in another format."""
    input:
        earlier("export/{format}/{method}"),
    output:
        manifest("export/{format}/{method}"),
    log:
        job_log("export/{format}/{method}"),
    priority: 12
    retries: RETRIES
    conda:
        "../../envs/formats.yaml"
    resources:
        **needs("export/{format}/{method}"),
    script:
        "../../scripts/export.py"
