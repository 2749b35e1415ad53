package dev.haechi.cli.ops;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.cli.UrlOption;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import java.io.PrintWriter;
import java.math.BigDecimal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "list",
    description = "Show what each tenant is promised.",
    footer = {"  haechi tenant list"})
final class TenantListCommand implements Runnable {
  @Spec CommandSpec spec;
  @Mixin UrlOption url;

  @Override
  public void run() {
    Status status = Json.read(StatusCommand.fetch(url), Status.class);
    TextTable table =
        new TextTable(
            "TENANT",
            ">RESERVED",
            ">LIMIT",
            ">WEIGHT",
            "KEYSPACE",
            ">MEMORY",
            "WHEN FULL",
            ">CLIENTS");
    status.tenants().forEach((name, tenant) -> table.add(row(name, tenant, status)));
    PrintWriter out = spec.commandLine().getOut();
    table.lines().forEach(out::println);
    out.printf(
        "%s of %s tokens/s are reserved.%n",
        formatCount(status.reserved()), formatCount(status.admissible()));
    StatusText.unnamedKeyspaces(status).forEach(out::println);
  }

  private static String[] row(String name, TenantReport tenant, Status status) {
    KeyspaceReport keyspace = status.keyspaces().get(tenant.keyspace());
    Long quota = keyspace == null ? null : keyspace.quotaBytes();
    return new String[] {
      name,
      formatCount(tenant.reservation()),
      StatusText.limit(tenant.limit()),
      BigDecimal.valueOf(tenant.weight()).stripTrailingZeros().toPlainString(),
      tenant.keyspace(),
      quota == null ? "none" : formatSize(quota),
      keyspace == null ? "" : keyspace.whenFull(),
      formatCount(tenant.clients())
    };
  }
}
