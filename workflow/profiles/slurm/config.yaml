# snakemake --profile workflow/profiles/slurm
# Each rule asks for time and memory by its size. Name your account and partition with
# --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 50
latency-wait: 60
rerun-incomplete: true
