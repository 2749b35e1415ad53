package dev.haechi.cli.ops;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cli.UrlOption;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.Status;
import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "status",
    description = "Show the capacity, every tenant and its clients.",
    footer = {"  haechi status", "  haechi status --json | jq .tenants.gold.verdict"})
final class StatusCommand implements Runnable {
  @Spec CommandSpec spec;
  @Mixin UrlOption url;

  @Option(names = "--json", description = "Print every figure, as JSON.")
  boolean json;

  @Override
  public void run() {
    PrintWriter out = spec.commandLine().getOut();
    byte[] status = fetch(url);
    if (json) {
      out.println(new String(status, UTF_8));
    } else {
      StatusText.lines(Json.read(status, Status.class)).forEach(out::println);
    }
  }

  /** The JSON of the status. */
  static byte[] fetch(UrlOption url) {
    try (AdminConnection node = AdminConnection.open(url.url())) {
      return node.call(new AdminCall.Status());
    }
  }
}
