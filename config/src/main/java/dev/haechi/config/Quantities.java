package dev.haechi.config;

import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads numbers, rates, sizes, durations and words as people write them, in files and in flags, and
 * writes them back. Every parser throws {@link ConfigException} rather than guess.
 */
public final class Quantities {
  private static final Pattern AMOUNT =
      Pattern.compile("([+-]?[\\d.][\\d.,_' ]*(?:e[+-]?\\d{1,2})?) *([a-zµμ/ ]*)");
  private static final Pattern PLAIN =
      Pattern.compile("[+-]?(\\d+(_\\d+)*(\\.\\d*)?|\\.\\d+)(e[+-]?\\d+)?");
  private static final Pattern GROUPED =
      Pattern.compile("[+-]?[1-9]\\d{0,2}([,' ])\\d{3}(\\1\\d{3})*(\\.\\d+)?");
  private static final Pattern ONE_MARK = Pattern.compile("[+-]?[1-9]\\d{0,2}[.,]\\d{3}");
  private static final Pattern PER_SECOND =
      Pattern.compile(" *(tokens|ops)? *(/ *s(ec|econd)?|(per|a) second)?$");
  private static final Pattern DURATION_PARTS = Pattern.compile("(?<=[a-df-z]) *(?=\\d)");
  private static final int MAX_CHARACTERS = 64;
  private static final String[] SIZE_UNITS = {"B", "KiB", "MiB", "GiB", "TiB", "PiB"};

  private Quantities() {}

  /** A number that may have a fraction: {@code 2}, {@code 0.5}, {@code 6e3}. */
  public static double number(String text) {
    Amount amount = Amount.of(text, "a number", "2 or 0.5");
    if (!amount.unit.isEmpty()) {
      throw amount.refuse();
    }
    return amount.value(false).doubleValue();
  }

  /** A whole number, zero or more: {@code 30}, {@code 6e3}, {@code 60,000}, {@code 1.5M}. */
  public static long count(String text) {
    Amount amount = Amount.of(text, "a whole number", "30 or 6e3");
    return amount.whole(amount.unit);
  }

  /** Tokens a second: whatever {@link #count} takes, with or without {@code /s}. */
  public static long rate(String text) {
    Amount amount = Amount.of(text, "a rate in whole tokens a second", "60000, 6e4 or 60k");
    return amount.whole(PER_SECOND.matcher(amount.unit).replaceFirst(""));
  }

  /** Bytes: {@code 4096}, {@code 64 mb}, {@code 1.5GiB}. Every prefix is a power of 1,024. */
  public static long size(String text) {
    Amount amount = Amount.of(text, "a size", "512MiB or 2GiB");
    int power;
    if (amount.unit.matches("|b|bytes?")) {
      power = 0;
    } else if (amount.unit.matches("[kmgtp]i?b?")) {
      power = 1 + "kmgtp".indexOf(amount.unit.charAt(0));
    } else {
      throw amount.refuse();
    }
    return power == 0 ? amount.whole("") : amount.times(1L << (10 * power));
  }

  /** A length of time: {@code 500 ms}, {@code 1.5s}, {@code 1h30m}. Only zero needs no unit. */
  public static Duration duration(String text) {
    Duration total = Duration.ZERO;
    for (String part : DURATION_PARTS.split(fold(text), -1)) {
      Amount amount = Amount.of(part, "a duration", "500ms, 1s or 5m");
      if (amount.unit.isEmpty() && amount.value(false).signum() != 0) {
        throw new ConfigException(
            Names.quote(text) + " has no unit. Write " + part + "s or " + part + "ms.");
      }
      long unitNs =
          switch (amount.unit) {
            case "", "ns" -> 1L;
            case "us", "µs", "μs" -> 1_000L;
            case "ms", "msec", "millis", "millisecond", "milliseconds" -> 1_000_000L;
            case "s", "sec", "secs", "second", "seconds" -> 1_000_000_000L;
            case "m", "min", "mins", "minute", "minutes" -> 60_000_000_000L;
            case "h", "hr", "hrs", "hour", "hours" -> 3_600_000_000_000L;
            case "d", "day", "days" -> 86_400_000_000_000L;
            default -> throw amount.refuse();
          };
      total = total.plusNanos(amount.times(unitNs));
    }
    return total;
  }

  /** A rate, or empty for {@code none}. */
  public static OptionalLong rateOrNone(String text) {
    return unless(text, Quantities::rate, "none", "unlimited", "off", "inf");
  }

  /** A duration in nanoseconds, or empty for {@code none}. */
  public static OptionalLong nanosOrNone(String text) {
    return unless(text, given -> TimeUnit.NANOSECONDS.convert(duration(given)), "none", "off");
  }

  /** A rate, or empty for {@code auto}. */
  public static OptionalLong rateOrAuto(String text) {
    return unless(text, Quantities::rate, "auto");
  }

  /** A size, or empty for {@code auto}. */
  public static OptionalLong sizeOrAuto(String text) {
    return unless(text, Quantities::size, "auto");
  }

  /** A size, or empty for {@code none}. */
  public static OptionalLong sizeOrNone(String text) {
    return unless(text, Quantities::size, "none", "unlimited", "off", "inf");
  }

  /** {@code true}, {@code yes} or {@code on}, or their opposites, in any case. */
  public static boolean flag(String text) {
    if (isOneOf(text, "true", "yes", "on")) {
      return true;
    }
    if (isOneOf(text, "false", "no", "off")) {
      return false;
    }
    throw new ConfigException(Names.quote(text) + " is neither true nor false.");
  }

  /** The constant with this name, in any case. */
  public static <E extends Enum<E>> E choice(String text, Class<E> type) {
    E[] constants = type.getEnumConstants();
    for (E constant : constants) {
      if (isOneOf(text, word(constant))) {
        return constant;
      }
    }
    String choices = Arrays.stream(constants).map(Quantities::word).collect(joining(", "));
    throw new ConfigException(Names.quote(text) + " is not a choice. Use one of: " + choices + ".");
  }

  /** A constant as files spell it. */
  public static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** {@code 1,570,000}, in every locale. */
  public static String formatCount(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  /** {@code 512 B}, {@code 1.5 GiB}: rounded, for people. */
  public static String formatSize(long bytes) {
    int power = Math.min((63 - Long.numberOfLeadingZeros(Math.max(bytes, 1))) / 10, 5);
    String number = String.format(Locale.ROOT, "%.1f", (double) bytes / (1L << (10 * power)));
    return number.replaceFirst("\\.0$", "") + " " + SIZE_UNITS[power];
  }

  /** {@code 500ms}, {@code 90s}: exact, so {@link #duration} reads it back. */
  public static String formatDuration(Duration duration) {
    if (duration.toNanosPart() == 0) {
      return duration.toSeconds() + "s";
    }
    if (duration.toNanosPart() % 1_000_000 == 0) {
      return duration.toMillis() + "ms";
    }
    long ns = duration.toNanos();
    return ns % 1000 == 0 ? ns / 1000 + "us" : ns + "ns";
  }

  static boolean isOneOf(String text, String... words) {
    return Arrays.asList(words).contains(fold(text));
  }

  private static OptionalLong unless(String text, ToLongFunction<String> parser, String... words) {
    return isOneOf(text, words) ? OptionalLong.empty() : OptionalLong.of(parser.applyAsLong(text));
  }

  private static String fold(String text) {
    return text.replaceAll("\\h", " ").strip().toLowerCase(Locale.ROOT);
  }

  /** A number and its unit, split but not yet interpreted. */
  private record Amount(String text, String digits, String unit, String kind, String examples) {
    static Amount of(String text, String kind, String examples) {
      Matcher parts = AMOUNT.matcher(text.length() > MAX_CHARACTERS ? "" : fold(text));
      if (!parts.matches()) {
        throw new Amount(text, "", "", kind, examples).refuse();
      }
      return new Amount(text, parts.group(1).strip(), parts.group(2), kind, examples);
    }

    /**
     * One mark before three digits is a decimal mark in some countries and a thousands mark in
     * others. It is read the English way only where the other reading is not plausible.
     */
    BigDecimal value(boolean mustBeWhole) {
      if (ONE_MARK.matcher(digits).matches() && digits.contains(mustBeWhole ? "." : ",")) {
        throw new ConfigException(
            Names.quote(text)
                + " is ambiguous: the mark may set off thousands or a fraction. Write "
                + digits.replaceAll("[.,]", "")
                + " or "
                + new BigDecimal(digits.replace(',', '.')).stripTrailingZeros().toPlainString()
                + ".");
      }
      if (!PLAIN.matcher(digits).matches() && !GROUPED.matcher(digits).matches()) {
        throw refuse();
      }
      BigDecimal value = new BigDecimal(digits.replaceAll("[,_' ]", ""));
      if (value.signum() < 0) {
        throw new ConfigException(Names.quote(text) + " is negative. Use zero or more.");
      }
      return value;
    }

    long whole(String prefix) {
      int zeros =
          switch (prefix) {
            case "" -> 0;
            case "k" -> 3;
            case "m" -> 6;
            case "g" -> 9;
            default -> throw refuse();
          };
      BigDecimal value = value(zeros == 0).movePointRight(zeros);
      if (value.stripTrailingZeros().scale() > 0) {
        throw refuse();
      }
      return toLong(value);
    }

    long times(long factor) {
      return toLong(value(false).multiply(BigDecimal.valueOf(factor)));
    }

    private long toLong(BigDecimal value) {
      if (value.compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) > 0) {
        throw new ConfigException(Names.quote(text) + " is too large for " + kind + ".");
      }
      return value.setScale(0, RoundingMode.HALF_UP).longValueExact();
    }

    ConfigException refuse() {
      return new ConfigException(
          Names.quote(text) + " is not " + kind + ". Write it like " + examples + ".");
    }
  }
}
