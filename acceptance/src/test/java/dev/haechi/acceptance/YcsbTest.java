package dev.haechi.acceptance;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The stock driver against a real node with QoS on. */
class YcsbTest {
  private static final Pattern RETURNS = Pattern.compile("\\[(\\S+)], Return=(\\w+), (\\d+)");
  private static final String CHECKED = " -p dataintegrity=true -p operationcount=4000 -threads 4";

  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE =
      SANDBOX.serve(
          """
          capacity = 200000
          [tenants.gold]
          reservation = 20000
          secret = "hunter2"
          [tenants.sorted]
          ordered = true
          [tenants.small]
          memory = "4MiB"
          """);
  private static final String URL = NODE.url("gold:hunter2");

  @BeforeAll
  static void load() {
    Outcome load = ycsb("load -p haechi.url=" + URL + CHECKED);
    assertThat(returns(load)).isEqualTo(Map.of("INSERT OK", 1000));
    assertThat(load.out() + load.err()).doesNotContain("hunter2", "WARN");
  }

  @ParameterizedTest
  @CsvSource({
    "a, UPDATE, 2000",
    "b, UPDATE, 200",
    "c, READ, 4000",
    "d, INSERT, 200",
    "workloadf, UPDATE, 2000"
  })
  void aCoreWorkloadReturnsOnlyOkAndIntactData(String preset, String operation, int expected) {
    Map<String, Integer> returns = returns(ycsb("run -P " + preset + " --url " + URL + CHECKED));
    assertThat(returns.keySet()).allMatch(name -> name.endsWith(" OK"));
    assertThat(returns.get("VERIFY OK")).isPositive().isEqualTo(returns.get("READ OK"));
    assertThat(returns.get(operation + " OK")).isBetween(expected / 2, expected * 3 / 2);
  }

  @Test
  void workloadEScansAnOrderedKeyspace() {
    ycsb("load -P e --url " + NODE.url("sorted")).succeeded();
    Map<String, Integer> returns = returns(ycsb("run -P e --url " + NODE.url("sorted") + CHECKED));
    assertThat(returns).containsOnlyKeys("SCAN OK", "INSERT OK");
    assertThat(returns.get("SCAN OK")).isBetween(3600, 3950);
  }

  @Test
  void theIntegrityCheckCanFail() {
    ycsb("load -p table=random -p recordcount=10 --url " + URL).succeeded();
    assertThat(returns(ycsb("run -P c -p table=random -p recordcount=10 --url " + URL + CHECKED)))
        .containsEntry("VERIFY UNEXPECTED_STATE", 4000);
  }

  @Test
  void aStockYcsbNeedsOnlyOurJarOnItsClassPath() {
    String stock =
        Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(
                entry -> entry.matches(".*/(site/ycsb|htrace|HdrHistogram|codehaus/jackson)/.*"))
            .collect(joining(File.pathSeparator));
    assertThat(stock).contains("core-0.17.0.jar");
    String arguments =
        "site.ycsb.Client -t -db dev.haechi.ycsb.HaechiDB -p workload=site.ycsb.workloads.CoreWorkload -p recordcount=1000 -p haechi.url="
            + URL
            + CHECKED;
    List<String> command =
        new ArrayList<>(List.of(Sandbox.JAVA, "-cp", stock + File.pathSeparator + Sandbox.JAR));
    command.addAll(List.of(arguments.split(" ")));
    Outcome outcome = SANDBOX.exec(Map.of(), command).finish();
    assertThat(returns(outcome)).containsOnlyKeys("READ OK", "UPDATE OK", "VERIFY OK");
    assertThat(outcome.err()).doesNotContain("WARN");
  }

  @Test
  void aWorkloadFileSavedOnWindowsRunsAndItsScansAreToldOnceHowToGetOrder() {
    SANDBOX.write(
        "scans",
        "\uFEFFworkload=site.ycsb.workloads.CoreWorkload \r\nrecordcount=1e3\r\noperationcount=7 \r\nreadproportion=0\r\nupdateproportion=0\r\nscanproportion=1\r\n");
    Outcome outcome = ycsb("run -P scans --url " + URL);
    assertThat(returns(outcome)).isEqualTo(Map.of("SCAN NOT_IMPLEMENTED", 7));
    assertThat(outcome.err()).containsOnlyOnce("haechi tenant set gold --ordered");
  }

  @Test
  void aRunThatTheNodeRefusedEndsWithTheCauseAndStatusThree() {
    Outcome outcome =
        ycsb("load -p recordcount=100000 -p fieldlength=400 --url " + NODE.url("small"));
    assertThat(outcome.status()).isEqualTo(3);
    assertThat(outcome.out()).contains("Return=STORE_FULL");
    assertThat(outcome.err()).contains("The first: ", "full");
  }

  private static Outcome ycsb(String arguments) {
    return SANDBOX.run(("ycsb " + arguments).split(" "));
  }

  private static Map<String, Integer> returns(Outcome outcome) {
    return RETURNS
        .matcher(outcome.succeeded())
        .results()
        .collect(
            toMap(
                line -> line.group(1) + " " + line.group(2),
                line -> Integer.parseInt(line.group(3))));
  }
}
