$schema: https://json-schema.org/draft/2020-12/schema
# A config's `cluster`, which docs/cluster.md explains. A description ends the sentence of an error.

$defs:
  # The most that poll(2) can wait for is about 23 days.
  seconds: &seconds
    description: must be a number of seconds above 0 and up to 2000000
    type: number
    exclusiveMinimum: 0
    maximum: 2000000
  count: &count {description: must be a whole number from 1, type: integer, minimum: 1}
  word: &word {description: must be one word, type: string, pattern: ^\S+$}
  lines: &lines
    description: &of_lines must be a list of lines
    type: array
    items: {description: *of_lines, type: string, pattern: ^.+$}
  options: &options
    description: must be a mapping of options to their values
    type: object
    properties:
      cores: &by_cores {description: is set by cluster.cores_per_job, not: {}}
      processes: *by_cores
      protocol: &by_tls {description: is set by cluster.tls, not: {}}
      security: *by_tls
      name: &by_sweep {description: is set by the sweep, not: {}}
      job_name: *by_sweep
      scheduler: *by_sweep

properties:
  kind:
    description: must be local or external or slurm or pbs or sge or lsf or htcondor
    enum: [local, external, slurm, pbs, sge, lsf, htcondor]
  trial_timeout: *seconds
  worker_timeout: *seconds
  interface: *word
  tls: {description: must be true or false, type: boolean}
  address: *word
  scheduler_file: {description: must be a path, type: string}
  queue: *word
  account: *word
  walltime:
    description: must be a time in quotes, such as "02:00:00" or "1-12:00:00"
    type: string
    pattern: ^(\d+:[0-5]\d:[0-5]\d|\d+-\d+(:[0-5]?\d){0,2})$
  memory:
    description: must be an amount with its unit, such as 4GB or 4G
    type: string
    pattern: ^\d+(\.\d+)? ?[KMGTkmgt]([Ii]?[Bb])?$
  jobs: *count
  cores_per_job: *count
  prologue: *lines
  directives: *lines
  job_options: *options
  scheduler_options: *options

allOf:
  - if: {properties: {kind: {const: external}}, required: [kind]}
    then:
      description: of kind external needs one of address and scheduler_file
      oneOf: [{required: [address]}, {required: [scheduler_file]}]
  - if: {properties: {kind: {const: htcondor}}, required: [kind]}
    then:
      properties:
        directives: {items: {description: must read 'name = value' for htcondor, pattern: "="}}
