package dev.haechi.acceptance;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.assignableTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static dev.haechi.acceptance.ProductClasses.ALL;
import static dev.haechi.acceptance.ProductClasses.moduleOf;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.lang.ArchRule;
import java.time.Instant;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Who may use whom. A new arrow is a decision: it goes here as well as in a pom. */
class ArchitectureTest {
  /** A module may also use whatever these may. */
  private static final Map<String, Set<String>> ARROWS =
      Map.ofEntries(
          entry("fabric", Set.of()),
          entry("protocol", Set.of()),
          entry("config", Set.of("protocol")),
          entry("qos-engine", Set.of("fabric", "protocol")),
          entry("qos-monitor", Set.of("fabric", "protocol")),
          entry("qos-sim", Set.of("qos-engine", "qos-monitor", "config")),
          entry("kv-store", Set.of("fabric", "protocol")),
          entry("kv-client", Set.of("kv-store", "qos-engine")),
          entry("kv-server", Set.of("kv-store", "qos-engine", "qos-monitor", "config")),
          entry("cluster", Set.of("kv-server", "kv-client", "qos-sim")),
          entry("ycsb-binding", Set.of("kv-client")),
          entry("spring-boot-starter", Set.of("kv-client")),
          entry("cli", Set.of("cluster", "ycsb-binding")));

  private static final Set<String> QOS = Set.of("qos-engine", "qos-monitor", "qos-sim");

  @Test
  void everyModuleKeepsToItsArrows() {
    assertThat(ALL.stream().map(type -> moduleOf(type).orElseThrow()).distinct())
        .containsExactlyInAnyOrderElementsOf(ARROWS.keySet());
    ARROWS.keySet().forEach(module -> usesOnly(module, reach(module)).check(ALL));
  }

  @Test
  void aUseWithoutAnArrowIsCaught() {
    assertThatThrownBy(() -> usesOnly("config", Set.of("config")).check(ALL))
        .hasMessageContaining("dev.haechi.protocol");
  }

  @Test
  void noPackagesFormACycle() {
    // The released package holds both the facade and the exceptions that its parts throw.
    packagesBut(Set.of("dev.haechi.client")).check(ALL);
  }

  @Test
  void aCycleIsCaught() {
    assertThatThrownBy(() -> packagesBut(Set.of()).check(ALL))
        .hasMessageContaining("Cycle detected");
  }

  @Test
  void theTransportKnowsNoMessageAndTheExecutorNoSocket() {
    noClasses()
        .that()
        .resideInAPackage("dev.haechi.server.net")
        .should()
        .dependOnClassesThat(
            resideInAnyPackage("dev.haechi.protocol.control", "dev.haechi.store")
                .and(not(assignableTo(Exception.class))))
        .check(ALL);
    noClasses()
        .that()
        .resideInAPackage("dev.haechi.server.execute")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("dev.haechi.server.net", "java.net", "java.nio.channels")
        .check(ALL);
  }

  @Test
  void qosKnowsNoKeys() {
    noClasses()
        .that(in(QOS))
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.haechi..store..")
        .check(ALL);
  }

  @Test
  void qosNeverReadsTheWallClock() {
    noClasses()
        .that(in(QOS))
        .should()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(Instant.class, "now")
        .check(ALL);
  }

  @Test
  void theClientUsesNothingThatNeedsAJvmFlagOrALoggingBackend() {
    noClasses()
        .that(in(reach("ycsb-binding")))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("net.openhft.chronicle..", "org.slf4j..", "sun..", "jdk.internal..")
        .orShould()
        .dependOnClassesThat()
        .haveNameMatching("org\\.agrona\\..*(Buffer|Queue|Unsafe).*")
        .check(ALL);
  }

  @Test
  void zooKeeperStaysBehindTheClustersOwnInterfaces() {
    noClasses()
        .that()
        .resideOutsideOfPackages("dev.haechi.cluster.zookeeper..", "dev.haechi.cluster.local..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.zookeeper..", "org.apache.curator..")
        .check(ALL);
  }

  @Test
  void onlyTheCommandPrintsOrExits() {
    noClasses()
        .that(not(in(Set.of("cli"))))
        .should()
        .accessField(System.class, "out")
        .orShould()
        .accessField(System.class, "err")
        .orShould()
        .callMethod(System.class, "exit", int.class)
        .check(ALL);
  }

  private static ArchRule packagesBut(Set<String> exempt) {
    return slices()
        .matching("(**)")
        .that(describe("are not " + exempt, slice -> !exempt.contains(slice.getNamePart(1))))
        .should()
        .beFreeOfCycles();
  }

  private static ArchRule usesOnly(String module, Set<String> allowed) {
    return noClasses()
        .that(in(Set.of(module)))
        .should()
        .dependOnClassesThat(in(ARROWS.keySet()).and(not(in(allowed))));
  }

  private static Set<String> reach(String module) {
    Set<String> reached = new HashSet<>(Set.of(module));
    ARROWS.get(module).forEach(next -> reached.addAll(reach(next)));
    return reached;
  }

  private static DescribedPredicate<JavaClass> in(Set<String> modules) {
    return describe(
        "are in " + modules, type -> moduleOf(type).filter(modules::contains).isPresent());
  }
}
