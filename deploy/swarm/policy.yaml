# A job that could single out a row waits for `netfed owner approve` at its site. Where one person
# owns all shards and submits the jobs, `min_rows: 0` turns the guard off.
findings: ask
