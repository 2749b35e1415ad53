package dev.haechi.cli.ycsb;

import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.UrlOption;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.Quantities;
import dev.haechi.ycsb.HaechiDB;
import dev.haechi.ycsb.internal.Mishaps;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import site.ycsb.Client;

@Command(
    name = "ycsb",
    description = {
      "Run the stock YCSB driver against a node.",
      "Presets: a (50%% updates), b (5%% updates), c (reads only), d (reads of the latest, 5%%"
          + " inserts), e (scans of an ordered keyspace, 5%% inserts), f (50%% read-modify-write)."
    },
    footer = {
      "  haechi ycsb load -P a -p recordcount=100000",
      "  haechi ycsb run -P a -p recordcount=100000 -p operationcount=1000000 -threads 2 -s"
    })
final class YcsbCommand implements Runnable {
  enum Phase {
    LOAD,
    RUN
  }

  @Parameters(paramLabel = "load|run", description = "Insert the records, or run the operations.")
  Phase phase = Phase.RUN;

  @Option(
      names = "-P",
      paramLabel = "FILE",
      description = "A workload file, or the name of a preset. Default: a.")
  List<String> files = new ArrayList<>();

  @Option(
      names = "-p",
      paramLabel = "NAME=VALUE",
      description = "A YCSB property. haechi.url=URL is the same as --url.")
  Map<String, String> overrides = new LinkedHashMap<>();

  @Option(names = "-threads", paramLabel = "N", description = "Client threads. Default: 1.")
  @Nullable String threads;

  @Option(
      names = "-target",
      paramLabel = "N",
      description = "Operations a second to aim for. Default: as many as possible.")
  @Nullable String target;

  @Option(names = "-s", description = "Show the status on standard error every 10 s.")
  boolean status;

  @Option(names = "-l", paramLabel = "LABEL", description = "A label for the status lines.")
  @Nullable String label;

  @Option(
      names = "-db",
      paramLabel = "CLASS",
      description = "Another binding, such as site.ycsb.BasicDB.")
  @Nullable String db;

  @Mixin UrlOption node;

  @Override
  public void run() {
    override("threadcount", threads);
    override("target", target);
    override("status", status ? "true" : null);
    override("label", label);
    override("db", db);
    Properties properties = WorkloadProperties.gather(files, overrides);
    WorkloadProperties.tryOut(properties);

    // The driver prints its arguments, and the URL may hold a secret.
    Object bound = properties.remove(HaechiDB.URL_PROPERTY);
    String url = bound == null || node.isGiven() ? node.url() : bound.toString();
    System.setProperty(HaechiDB.URL_PROPERTY, url);
    if (properties.getProperty("db").equals(HaechiDB.class.getName())) {
      HaechiClient.connect(url).close();
    }

    // The driver ends the process itself, so a hook is the only place left to judge the run.
    Runtime.getRuntime().addShutdownHook(new Thread(YcsbCommand::reportMishaps));
    Client.main(driverArguments(properties));
  }

  private void override(String name, @Nullable String value) {
    if (value != null) {
      overrides.put(name, value);
    }
  }

  private String[] driverArguments(Properties properties) {
    List<String> arguments = new ArrayList<>(List.of(phase == Phase.LOAD ? "-load" : "-t"));
    for (String name : new TreeSet<>(properties.stringPropertyNames())) {
      arguments.addAll(List.of("-p", name + "=" + properties.getProperty(name)));
    }
    return arguments.toArray(String[]::new);
  }

  private static void reportMishaps() {
    if (Mishaps.misses() > 0) {
      System.err.printf(
          "haechi: %s operations found no record. Run `haechi ycsb load` first, with the same recordcount.%n",
          Quantities.formatCount(Mishaps.misses()));
    }
    Mishaps.firstCause()
        .ifPresent(
            cause -> {
              String count = Quantities.formatCount(Mishaps.failures());
              System.err.println("haechi: " + count + " failed. The first: " + cause);
              Runtime.getRuntime().halt(ExitStatus.REFUSED.code());
            });
  }
}
