package dev.haechi.qos.monitor;

import java.util.Locale;

/**
 * A reservation that does not fit, with a counter-offer. Rates are tokens a second.
 *
 * @param offer the largest reservation that passes both rules
 * @param capacity the capacity that the failed rule compares with
 */
public record Refusal(Rule rule, String tenant, long asked, long offer, long capacity) {
  /** The paper's two admission rules. */
  public enum Rule {
    /** All reservations together must fit the node. */
    AGGREGATE,
    /** Its clients together must be fast enough to use its reservation. */
    LOCAL
  }

  /** The cause and the remedy, for people. */
  public String message() {
    return switch (rule) {
      case AGGREGATE ->
          String.format(
              Locale.ROOT,
              "tenant \"%s\" asks for %,d tokens/s, but only %,d of %,d are unreserved.\n"
                  + "Ask for %,d or less, or lower another tenant's reservation.",
              tenant,
              asked,
              offer,
              capacity,
              offer);
      case LOCAL ->
          String.format(
              Locale.ROOT,
              "tenant \"%s\" asks for %,d tokens/s, but its clients together reach only %,d.\n"
                  + "Ask for %,d or less, connect more clients, or set the node's capacity yourself.",
              tenant,
              asked,
              capacity,
              offer);
    };
  }
}
