$schema: https://json-schema.org/draft/2020-12/schema
description: A run's config, once `extends` is resolved. config/README.md explains each key.

$defs:
  count: &count {type: integer, minimum: 1, maximum: 1000000}
  names: &names {type: array, items: {type: string}, maxItems: 1000, uniqueItems: true}
  number: &number {type: number, minimum: -1.0e+100, maximum: 1.0e+100}
  formula: &formula {<<: *number, type: [number, string], maxLength: 200}

  settings:
    type: object
    additionalProperties: false
    properties: &settings
      problem: {enum: [wcs, piw]}
      datasets: *names
      methods: &methods
        <<: *names
        type: [array, object]
        additionalProperties: false
        properties: {wcs: *names, piw: *names}
      runs: *count
      image_runs: *count
      timing_runs: {<<: *count, minimum: 0}
      M: *formula
      N: *formula
      L: *formula
      noise: *formula
      density: *formula
      edges: {enum: [random, shortest]}
      directed: {type: boolean}
      outlier_range: {type: number, exclusiveMinimum: 0, maximum: 1.0e+100}
      weight_scale: {type: number, exclusiveMinimum: 0, maximum: 1.0e+100}
      image_model: {type: [string, object], properties: {base: {type: string}}}
      options: &options {type: object, additionalProperties: {type: object}}
      image_options: *options
      tune: &tune
        type: object
        additionalProperties:
          type: object
          additionalProperties: {type: array, minItems: 1, maxItems: 1024, uniqueItems: true}
      tuning_runs: *count
      max_nodes: &caps {type: object, additionalProperties: {type: integer, minimum: 1}}
      measure_memory: {type: boolean}
      size_given: {type: boolean}

  variants: &variants
    type: object
    additionalProperties: {$ref: "#/$defs/settings"}

  # A setting with a list of its values, or any name with named sets of settings.
  levels: &levels
    type: [array, object]
    minItems: 1
    maxItems: 100
    uniqueItems: true
    minProperties: 1
    propertyNames: &level_name {description: 'a name without "=" or ","', pattern: "^[^=,]+$"}
    additionalProperties: {$ref: "#/$defs/settings"}
  cross: &cross
    type: object
    propertyNames: *level_name
    additionalProperties: {<<: *levels, type: object}
    properties:
      M: &formulas {<<: *levels, items: *formula}
      N: *formulas
      L: *formulas
      noise: *formulas
      density: *formulas
      edges: {<<: *levels, items: {$ref: "#/$defs/settings/properties/edges"}}
      directed: &switches {<<: *levels, items: {type: boolean}}
      size_given: *switches
      outlier_range: &scales {<<: *levels, items: {$ref: "#/$defs/settings/properties/weight_scale"}}
      weight_scale: *scales
      problem: {<<: *levels, items: {$ref: "#/$defs/settings/properties/problem"}}
      image_model: {<<: *levels, items: {type: string}}

  scenario:
    type: object
    additionalProperties: false
    required: [x]
    properties:
      <<: *settings
      scenario: {type: string}
      variants: *variants
      cross: *cross
      x:
        <<: *number
        type: [number, array, object]
        items: *number
        minItems: 1
        maxItems: 10000
        additionalProperties: false
        required: [from, to, step]
        properties: {from: *number, to: *number, step: *number}

  study: &study
    type: object
    additionalProperties: false
    properties:
      <<: *settings
      variants: *variants
      cross: *cross
      scenarios: {type: object, additionalProperties: {$ref: "#/$defs/scenario"}}

  overlap_settings: &overlap_settings
    type: object
    additionalProperties: false
    properties: &of_overlap
      methods: *methods
      runs: *count
      options: *options
      tune: *tune
      tuning_runs: *count
      max_nodes: *caps
      measure_memory: {type: boolean}
      families: *names
      cells: {<<: *count, maximum: 5000}
      factors:
        type: object
        additionalProperties: false
        properties:
          nodes: &factor {type: array, minItems: 1, maxItems: 100, uniqueItems: true, items: {type: integer, minimum: 8, maximum: 5000}}
          cut: {<<: *factor, items: {enum: [contiguous, scattered, contained]}}
          share: {<<: *factor, items: {type: number, minimum: 0, maximum: 1}}
          noise: {<<: *factor, items: {type: number, minimum: 0, maximum: 0.9}}
          knowledge: {<<: *factor, items: {enum: [nothing, size, seeds, labels, prior]}}

  overlap_scenario: &overlap_scenario
    <<: *overlap_settings
    properties: &of_overlap_scenario
      <<: *of_overlap
      variants: &overlap_variants {type: object, additionalProperties: *overlap_settings}
      cross:
        type: object
        propertyNames: *level_name
        additionalProperties: {<<: *overlap_variants, minProperties: 1, propertyNames: *level_name}

  overlap: &overlap
    <<: *overlap_settings
    properties:
      <<: *of_overlap_scenario
      scenarios: {type: object, additionalProperties: *overlap_scenario}

  file: &file {type: string, minLength: 1}

type: object
additionalProperties: false
required: [name, seed, studies]
properties:
  extends: {type: string}
  name:
    description: a run name (letters, digits, ".", "_" and "-", and not "store")
    type: string
    pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
    not: {const: store}
  seed: {type: integer, minimum: 0}
  data_dir: *file
  download: {type: boolean}
  skip: *names
  image_pairs:
    type: object
    propertyNames: &data_set_name
      description: a data set name (a letter, then letters, digits, "_" and "-")
      pattern: ^[A-Za-z][A-Za-z0-9_-]*$
    additionalProperties:
      type: array
      minItems: 1
      items:
        type: object
        additionalProperties: false
        required: [left, right, points]
        properties: {left: *file, right: *file, points: *file}
  graph_pairs:
    type: object
    propertyNames: *data_set_name
    additionalProperties:
      type: array
      minItems: 1
      items:
        type: object
        additionalProperties: false
        required: [g, h, truth]
        properties:
          g: *file
          h: *file
          truth: *file
          # As the flags of `wcs match`.
          fixed: *file
          similarity: *file
          label: &attributes {type: [string, array], items: {type: string}, minItems: 1}
          edge_label: *attributes
          format: &word {type: string}
          header: &switch {enum: [true, false, "true", "false", "True", "False", "yes", "no"]}
          directed: *switch
          duplicates: *word
          decimal: *word
          encoding: *word
          weight: *word
          names: *word
  custom_datasets:
    type: object
    propertyNames: *data_set_name
    additionalProperties: {type: string}
  compare_with:
    type: [string, object]
    additionalProperties: false
    required: [run]
    properties: {run: *file, time_again: {type: boolean}}
  custom_methods:
    type: object
    propertyNames:
      description: a method name (a letter, then letters, digits, "_" and "-")
      type: string
      pattern: ^[A-Za-z][A-Za-z0-9_-]*$
    additionalProperties:
      type: [string, object]
      additionalProperties: false
      required: [command]
      properties:
        command: {type: string, pattern: \S, description: a command}
        env: {type: object, additionalProperties: {type: [string, number]}}
        files: {type: array, items: *file}
  appearance:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        label: {type: string, minLength: 1, maxLength: 60}
        colour: {type: string, pattern: "^#[0-9A-Fa-f]{6}$", description: 'a colour, such as "#D62728" in quotes'}
  defaults: {$ref: "#/$defs/settings"}
  studies:
    type: object
    additionalProperties: false
    properties: {trials: *study, scaling: *study, sensitivity: *study, benchmark: *study, overlap: *overlap}
  linear_steps:
    type: object
    additionalProperties: false
    required: [sizes, runs]
    properties:
      sizes: {type: array, items: {type: integer, minimum: 7, maximum: 300}, minItems: 1, uniqueItems: true}
      runs: {<<: *count, maximum: 1000}
  bias:
    type: object
    additionalProperties: false
    required: [runs]
    properties: {runs: {<<: *count, maximum: 10000}}
  # Resources, not science: ClusterSettings checks them.
  cluster: {type: object}
