"""What Snakemake's jobs need, for the paper and for users' studies alike."""
