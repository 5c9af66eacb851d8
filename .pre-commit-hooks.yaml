- id: sqlassay-check
  name: sqlassay check
  description: Reports queries that are invalid, always empty or otherwise provably wrong.
  entry: sqlassay check
  language: python
  types: [sql]
  # One run shares the schema and the engines among all files, and is parallel by itself.
  require_serial: true
