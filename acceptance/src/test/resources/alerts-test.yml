# For `promtool test rules`. Each rule has a series that must fire it and one that must not.
rule_files: [../../../../packaging/alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="haechi",instance="bad"}', values: 0x1500}
      - {series: 'up{job="haechi",instance="good"}', values: 1x1500}
      - {series: 'haechi_tenant_verdict{instance="bad",verdict="node-short"}', values: 1x1500}
      - {series: 'haechi_tenant_verdict{instance="good",verdict="node-short"}', values: 0x1499 1}
      - {series: 'haechi_tenant_verdict{instance="bad",verdict="client-bound"}', values: 1x1500}
      - {series: 'haechi_tenant_verdict{instance="good",verdict="client-bound"}', values: 0x1500}
      - {series: 'haechi_tenant_verdict{instance="bad",verdict="slow"}', values: 1x1500}
      - {series: 'haechi_tenant_verdict{instance="good",verdict="slow"}', values: 0x1499 1}
      - {series: 'haechi_fairness{instance="bad"}', values: 0.6x1500}
      - {series: 'haechi_fairness{instance="good"}', values: 0.95x1500}
      - {series: 'haechi_reserved_tokens_per_second{instance="bad"}', values: 101x1500}
      - {series: 'haechi_reserved_tokens_per_second{instance="good"}', values: 100x1500}
      - {series: 'haechi_capacity_estimate_tokens_per_second{instance="bad"}', values: 100x1500}
      - {series: 'haechi_capacity_estimate_tokens_per_second{instance="good"}', values: 100x1500}
      - {series: 'haechi_tenant_over_reserved{instance="bad"}', values: 1x1500}
      - {series: 'haechi_tenant_over_reserved{instance="good"}', values: 0x600 1x899}
      - {series: 'haechi_keyspace_used_bytes{instance="bad",keyspace="k"}', values: 95x1500}
      - {series: 'haechi_keyspace_used_bytes{instance="good",keyspace="k"}', values: 95x1500}
      - {series: 'haechi_keyspace_quota_bytes{instance="bad",keyspace="k"}', values: 100x1500}
      - {series: 'haechi_keyspace_quota_bytes{instance="good",keyspace="k"}', values: 100x1500}
      - {series: 'haechi_keyspace_evicts{instance="bad",keyspace="k"}', values: 0x1500}
      - {series: 'haechi_keyspace_evicts{instance="good",keyspace="k"}', values: 1x1500}
      - {series: 'haechi_keyspace_allocated_bytes{instance="bad",keyspace="k"}', values: 100x1500}
      - {series: 'haechi_keyspace_allocated_bytes{instance="good",keyspace="k"}', values: 100x1500}
      - {series: 'haechi_keyspace_due_bytes{instance="bad",keyspace="k"}', values: 109x1500}
      - {series: 'haechi_keyspace_due_bytes{instance="good",keyspace="k"}', values: 100x1500}
      - {series: 'haechi_keyspace_evicts{instance="good",keyspace="roomy"}', values: 0x1500}
      - {series: 'haechi_keyspace_allocated_bytes{instance="good",keyspace="roomy"}', values: 100x1500}
      - {series: 'haechi_keyspace_due_bytes{instance="good",keyspace="roomy"}', values: 120x1500}
      - {series: 'haechi_keyspace_damaged{instance="bad"}', values: 1x1500}
      - {series: 'haechi_keyspace_damaged{instance="good"}', values: 0x1500}
      - {series: 'haechi_keyspace_under_replicated_shards{instance="bad"}', values: 21x1500}
      - {series: 'haechi_keyspace_under_replicated_shards{instance="good"}', values: 0x1497 21x2}
      - {series: 'haechi_keyspace_single_copy_shards{instance="bad"}', values: 21x1500}
      - {series: 'haechi_keyspace_single_copy_shards{instance="good"}', values: 0x1499 21}
      - {series: 'haechi_snapshot_timestamp_seconds{instance="bad"}', values: 0x1500}
      - {series: 'haechi_snapshot_timestamp_seconds{instance="good"}', values: 0+60x1500}
      - {series: 'haechi_snapshot_interval_seconds{instance="bad"}', values: 60x1500}
      - {series: 'haechi_snapshot_interval_seconds{instance="good"}', values: 60x1500}
      - {series: 'haechi_uptime_seconds{instance="bad"}', values: 0+60x1500}
      - {series: 'haechi_uptime_seconds{instance="good"}', values: 0+60x1500}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 25h
        exp_samples:
          - {labels: '{alertname="HaechiNodeDown",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiReservationMissed",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiLatencyMissed",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiUnfair",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiOverbooked",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiClientBound",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiOverReserved",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiQuotaNearlyUsed",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiFolderNearlyFull",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiKeyspaceDamaged",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiCopiesLacking",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiLastCopy",instance="bad"}', value: 1}
          - {labels: '{alertname="HaechiSnapshotStale",instance="bad"}', value: 1}
