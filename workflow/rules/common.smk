# A job is one step on one batch of recordings, and its one declared output is the batch's manifest.
# A step's name is its rule's, then the rule's other wildcards. pipeline/graph.py says which follows which.

from emgclean.pipeline.resources import RETRIES, rule_resources
from emgclean.pipeline.snakefile import close_run


wildcard_constraints:
    batch=r"batch-\d+|all",
    method=r"[^/]+",
    format=r"[^/]+",


onsuccess:
    close_run(RUN, config)


def earlier(step):
    return lambda wildcards: RUN.manifests_before(step.format(**wildcards), wildcards.batch)


def manifest(step):
    return RUN.manifest(step, "{batch}")


def job_log(step):
    return RUN.log(step, "{batch}")


def needs(step):
    return rule_resources(RUN, step)
