# From a file to a conditioned signal.
# Later rules have higher priority, so that a batch is finished before the next is begun.


rule ingest:
    """Read and validate each file, and give its channels their roles."""
    input:
        earlier("ingest"),
    output:
        manifest("ingest"),
    log:
        job_log("ingest"),
    priority: 1
    retries: RETRIES
    conda:
        "../../envs/formats.yaml"
    resources:
        **needs("ingest"),
    script:
        "../../scripts/ingest.py"


rule filter:
    """Band-pass, and notch the mains."""
    input:
        earlier("filter"),
    output:
        manifest("filter"),
    log:
        job_log("filter"),
    priority: 2
    retries: RETRIES
    conda:
        "../../envs/signals.yaml"
    resources:
        **needs("filter"),
    script:
        "../../scripts/filter.py"
