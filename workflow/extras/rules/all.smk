# The targets beyond the paper. No figure, claim or sentence of the article rests on any of them.


include: "calibration.smk"
include: "large_sweep.smk"
include: "hidden_states.smk"
include: "directed.smk"
include: "changes.smk"
include: "supplement.smk"
include: "recordings.smk"
include: "study.smk"
