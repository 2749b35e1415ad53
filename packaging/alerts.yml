# Example alert rules for Prometheus. Name this file under rule_files, and scrape each node's
# /metrics as the job "haechi".
groups:
  - name: haechi
    rules:
      - alert: HaechiNodeDown
        expr: up{job="haechi"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: HaechiReservationMissed
        expr: avg_over_time(haechi_tenant_verdict{verdict="node-short"}[5m]) > 0.2
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The node cannot deliver the reservation of {{ $labels.tenant }}."
          remedy: Lower reservations, or add capacity.

      - alert: HaechiLatencyMissed
        expr: avg_over_time(haechi_tenant_verdict{verdict="slow"}[10m]) > 0.2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The calls of {{ $labels.tenant }} take longer than its latency target."
          remedy: See `haechi status`. Raise the target, or find what else uses the hosts.

      - alert: HaechiUnfair
        expr: avg_over_time(haechi_fairness[30m]) < 0.8
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "Busy tenants of {{ $labels.instance }} do not get shares by their weights."
          remedy: Set a capacity below what the host reaches, or look for a tenant with slow clients.

      - alert: HaechiOverbooked
        expr: haechi_reserved_tokens_per_second > haechi_capacity_estimate_tokens_per_second
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has promised more than it is thought to deliver."
          remedy: Lower reservations, or find what else uses the host.

      - alert: HaechiClientBound
        expr: avg_over_time(haechi_tenant_verdict{verdict="client-bound"}[10m]) > 0.5
        for: 10m
        labels: {severity: info}
        annotations:
          summary: "The clients of {{ $labels.tenant }} are too slow for its reservation."
          remedy: Use more threads, batches or a faster transport, or reserve less.

      - alert: HaechiOverReserved
        expr: haechi_tenant_over_reserved == 1
        for: 1d
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.tenant }} leaves much of its reservation unused."
          remedy: Lower it, so that others can be admitted.

      - alert: HaechiQuotaNearlyUsed
        expr: haechi_keyspace_used_bytes / haechi_keyspace_quota_bytes > 0.9 and haechi_keyspace_evicts == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Keyspace {{ $labels.keyspace }} will soon refuse writes."
          remedy: Delete keys, or raise its memory.

      # Not by the free bytes: caches fill a node on purpose, and give way.
      - alert: HaechiFolderNearlyFull
        expr: max without (keyspace) (haechi_keyspace_allocated_bytes / haechi_keyspace_due_bytes and haechi_keyspace_evicts == 0) > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The folder of {{ $labels.instance }} has little room left for data that cannot be evicted."
          remedy: Delete keys, raise total_memory, or enlarge its file system.

      - alert: HaechiKeyspaceDamaged
        expr: haechi_keyspace_damaged == 1
        labels: {severity: critical}
        annotations:
          summary: "Keyspace {{ $labels.keyspace }} is damaged."
          remedy: See `haechi status`, and restore a snapshot.

      - alert: HaechiCopiesLacking
        expr: haechi_keyspace_under_replicated_shards > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Keyspace {{ $labels.keyspace }} has shards with fewer copies than it should."
          remedy: Bring a node back, add one, or make room. See `haechi status`.

      - alert: HaechiLastCopy
        expr: haechi_keyspace_single_copy_shards > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "One more loss of a node loses data of keyspace {{ $labels.keyspace }}."
          remedy: Bring a node back, add one, or make room. See `haechi status`.

      - alert: HaechiSnapshotStale
        expr: >-
          time() - haechi_snapshot_timestamp_seconds > 3 * haechi_snapshot_interval_seconds + 600
          and haechi_uptime_seconds > haechi_snapshot_interval_seconds + 600
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has written no snapshot for too long."
          remedy: See `haechi status` for the cause.
