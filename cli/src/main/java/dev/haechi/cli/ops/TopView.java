package dev.haechi.cli.ops;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The lines of {@code top} that fit a screen. */
record TopView(int columns, int rows, boolean colored) {
  private static final int NAME_COLUMNS = 20;
  private static final int BAR_CELLS = 16;
  private static final int WIDE_COLUMNS = 120;
  private static final String PLAIN = "\u001B[0m";
  private static final String INVERSE = "\u001B[7m";
  private static final String RED = "\u001B[31m";
  private static final Map<String, String> COLORS =
      Map.of(
          "node-short",
          RED,
          "client-bound",
          "\u001B[33m",
          "slow",
          "\u001B[35m",
          "limited",
          "\u001B[36m",
          "idle",
          "\u001B[2m");
  private static final List<String> WORST_LAST = List.of("client-bound", "slow", "node-short");

  /**
   * Lays a status out.
   *
   * @param failure why there is no newer one; null if it is new
   */
  List<String> lines(Status status, @Nullable String failure) {
    List<String> lines = new ArrayList<>();
    if (failure != null) {
      lines.add(paint("No answer, so these figures are old: " + failure, RED));
    }
    StatusText.summary(status).forEach(line -> lines.add(paint(line, null)));
    lines.add("");
    int room = Math.max(2, rows - lines.size() - 1);
    int all = status.tenants().size();
    List<Map.Entry<String, TenantReport>> shown =
        status.tenants().entrySet().stream()
            .sorted(
                Map.Entry.comparingByValue(
                    Comparator.comparingInt((TenantReport t) -> WORST_LAST.indexOf(t.verdict()))
                        .thenComparingLong(TenantReport::rate)
                        .reversed()))
            .limit(all > room ? room - 1 : all)
            .toList();
    List<String> table = table(shown);
    lines.add(paint(table.get(0), INVERSE));
    for (int i = 0; i < shown.size(); i++) {
      lines.add(paint(table.get(i + 1), COLORS.get(shown.get(i).getValue().verdict())));
    }
    if (shown.size() < all) {
      lines.add(paint("and " + formatCount(all - shown.size()) + " more", null));
    }
    return lines.subList(0, Math.min(rows, lines.size()));
  }

  private List<String> table(List<Map.Entry<String, TenantReport>> tenants) {
    TextTable table =
        new TextTable(
            fit(
                "TENANT",
                ">RATE",
                ">RESERVED",
                ">LIMIT",
                "RATE | RESERVED",
                ">P99",
                ">CLIENTS",
                ">DATA",
                "VERDICT"));
    for (Map.Entry<String, TenantReport> entry : tenants) {
      TenantReport tenant = entry.getValue();
      table.add(
          fit(
              TextTable.cut(entry.getKey(), Math.max(NAME_COLUMNS, columns / 6)),
              formatCount(tenant.rate()),
              formatCount(tenant.reservation()),
              StatusText.limit(tenant.limit()),
              bar(tenant),
              StatusText.latency(tenant),
              formatCount(tenant.clients()),
              formatSize(tenant.bytes()),
              columns < WIDE_COLUMNS ? tenant.verdict() : StatusText.verdict(tenant)));
    }
    return table.lines();
  }

  /** On a narrow screen, all but the limit, the clients and the data. */
  private String[] fit(String... cells) {
    return columns >= WIDE_COLUMNS
        ? cells
        : new String[] {cells[0], cells[1], cells[2], cells[4], cells[5], cells[8]};
  }

  /** The rate, with a mark at the reservation. A full bar is the limit, if there is one. */
  private static String bar(TenantReport tenant) {
    Long limit = tenant.limit();
    double full =
        limit != null
            ? limit
            : Math.max(1, Math.max((double) tenant.rate(), 1.5 * tenant.reservation()));
    long filled = Math.round(BAR_CELLS * (tenant.rate() / full));
    long mark = Math.min(BAR_CELLS - 1, Math.round(BAR_CELLS * (tenant.reservation() / full)));
    StringBuilder bar = new StringBuilder();
    for (int cell = 0; cell < BAR_CELLS; cell++) {
      bar.append(cell == mark && tenant.reservation() > 0 ? '|' : cell < filled ? '■' : '·');
    }
    return bar.toString();
  }

  private String paint(String line, @Nullable String color) {
    // The last column stays free: a terminal that has written there would erase it again.
    String cut = TextTable.cut(line, Math.max(1, columns - 1));
    return colored && color != null ? color + cut + PLAIN : cut;
  }
}
