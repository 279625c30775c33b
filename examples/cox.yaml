# The time to an event at twelve hospitals. Each keeps its own baseline hazard, so no time leaves
# it. The job prints a hazard ratio for each feature.
#
#   netfed generate cox --out examples/data/cox
#   netfed run examples/cox.yaml --data examples/data/cox/train.csv --out examples/data/cox/results

label: time
event: event # It is 1 if the event happened at that time, and 0 if the patient was censored.
loss: cox
