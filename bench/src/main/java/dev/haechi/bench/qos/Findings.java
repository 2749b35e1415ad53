package dev.haechi.bench.qos;

import dev.haechi.cli.qos.Percent;
import java.io.PrintStream;
import java.util.Locale;

/** Prints each figure beside its target as it comes, and counts the misses. */
public final class Findings {
  private final PrintStream out;
  private int misses;

  public Findings(PrintStream out) {
    this.out = out;
  }

  public void heading(String text) {
    out.println(text);
  }

  public void atLeast(String what, double ratio, double least) {
    line(what, Percent.of(ratio), ">= " + Percent.of(least), ratio >= least);
  }

  public void atMost(String what, double ratio, double most) {
    line(what, Percent.of(ratio), "<= " + Percent.of(most), ratio <= most);
  }

  public void within(String what, double ratio, double tolerance) {
    line(
        what,
        Percent.of(ratio),
        "100 +- " + Percent.of(tolerance),
        Math.abs(ratio - 1) <= tolerance);
  }

  public void equal(String what, String found, String expected) {
    line(what, found, expected, found.equals(expected));
  }

  public void note(String what, double rate) {
    out.printf(Locale.ROOT, "  %-58s %,12.0f%n", what, rate);
  }

  public void note(String what, String value) {
    out.printf(Locale.ROOT, "  %-58s %12s%n", what, value);
  }

  public int misses() {
    return misses;
  }

  private void line(String what, String found, String target, boolean met) {
    misses += met ? 0 : 1;
    out.printf(Locale.ROOT, "  %-58s %12s  %-14s %s%n", what, found, target, met ? "ok" : "MISSED");
  }
}
