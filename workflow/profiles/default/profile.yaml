# What `emgclean` starts Snakemake with. None of it is needed for right results.
# The default scheduler calls an integer solver for each choice of jobs, which takes longer than it saves.
scheduler: greedy
# The ledger in the output folder knows what is done, so Snakemake's own records would only be clutter.
drop-metadata: true
rerun-incomplete: true
# emgclean holds a lock of its own, which a kill cannot leave behind.
nolock: true
