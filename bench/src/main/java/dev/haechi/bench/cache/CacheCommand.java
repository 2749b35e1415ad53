package dev.haechi.bench.cache;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bin/bench cache}. */
@Command(
    name = "bench cache",
    description = "Measures eviction and memory. The exit status is 1 if a target is missed.")
public final class CacheCommand implements Callable<Integer> {
  private enum Part {
    ENTRIES,
    MEMORY,
    BYTES,
    FULL,
    EXPIRY,
    SHARING
  }

  @Parameters(
      paramLabel = "PART",
      description = "entries, memory, bytes, full, expiry or sharing. Default: all.")
  private List<Part> parts = Arrays.asList(Part.values());

  @Option(names = "--mib", description = "The size of the caches that replay traces. Default: 16.")
  private int mebibytes = 16;

  @Option(names = "--help", usageHelp = true, description = "Show this help.")
  boolean help;

  private CacheCommand() {}

  public static void main(String[] args) {
    Locale.setDefault(Locale.ROOT);
    System.exit(
        new CommandLine(new CacheCommand())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(args));
  }

  @Override
  public Integer call() {
    if (mebibytes < 2 || mebibytes > 1024) {
      System.err.println("bench: --mib is " + mebibytes + ". Use 2 to 1024.");
      return 2;
    }
    long cacheBytes = (long) mebibytes << 20;
    boolean all = true;
    for (Part part : parts) {
      all &=
          switch (part) {
            case ENTRIES -> Comparisons.atEqualEntries(cacheBytes);
            case MEMORY -> Comparisons.atEqualMemory(cacheBytes);
            case BYTES -> Comparisons.bytesPerKey();
            case FULL -> Pressure.writesAtQuota();
            case EXPIRY -> Pressure.expiry();
            case SHARING -> Pressure.sharing();
          };
      System.out.println();
    }
    return all ? 0 : 1;
  }

  /** Prints a line of figures with whether its target holds, and returns that. */
  static boolean report(boolean holds, String line) {
    System.out.println(line + (holds ? "" : "   MISSED"));
    return holds;
  }
}
