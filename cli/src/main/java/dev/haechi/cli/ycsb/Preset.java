package dev.haechi.cli.ycsb;

import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import site.ycsb.workloads.CoreWorkload;

/** YCSB's core workloads, for those who have no workload file at hand. */
enum Preset {
  A("zipfian", Map.of("read", "0.5", "update", "0.5")),
  B("zipfian", Map.of("read", "0.95", "update", "0.05")),
  C("zipfian", Map.of("read", "1")),
  D("latest", Map.of("read", "0.95", "insert", "0.05")),
  E("zipfian", Map.of("scan", "0.95", "insert", "0.05")),
  F("zipfian", Map.of("read", "0.5", "readmodifywrite", "0.5"));

  private final String distribution;

  @SuppressWarnings("ImmutableEnumChecker") // Map.of is immutable.
  private final Map<String, String> mix;

  Preset(String distribution, Map<String, String> mix) {
    this.distribution = distribution;
    this.mix = mix;
  }

  /** The preset that {@code a} or {@code workloada} names. */
  static Optional<Preset> named(String name) {
    return Arrays.stream(values())
        .filter(preset -> name.matches("(?i)(workload)?" + preset.name()))
        .findFirst();
  }

  Properties properties() {
    Properties properties = new Properties();
    properties.setProperty("workload", CoreWorkload.class.getName());
    properties.setProperty("recordcount", "1000");
    properties.setProperty("operationcount", "1000");
    properties.setProperty("requestdistribution", distribution);
    // Unless it is told otherwise, the workload mixes in reads and updates.
    properties.setProperty("readproportion", "0");
    properties.setProperty("updateproportion", "0");
    if (mix.containsKey("scan")) {
      properties.setProperty("maxscanlength", "100");
    }
    mix.forEach((operation, share) -> properties.setProperty(operation + "proportion", share));
    return properties;
  }
}
