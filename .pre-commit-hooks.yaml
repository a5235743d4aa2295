- id: qasm-cost
  name: qasm-cost
  description: Fails unless each program's expected cost is proved finite and within its budget.
  entry: qasm-cost --format text --quiet
  language: python
  files: \.qasm[23]?$
  require_serial: true
- id: qasm-cost-annotate
  name: qasm-cost (annotate)
  description: Keeps the cost annotations in each program up to date.
  entry: qasm-cost --in-place --quiet
  language: python
  files: \.qasm[23]?$
  require_serial: true
