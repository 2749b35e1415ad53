package dev.haechi.cli;

import dev.haechi.config.Quantities;
import java.util.OptionalLong;
import picocli.CommandLine.ITypeConverter;

/**
 * Lets flags take the same spellings as files: {@code @Option(converter = Converters.Rate.class)}.
 * A {@code Duration} or a {@code HostPort} needs no converter.
 */
public final class Converters {
  private Converters() {}

  /** Tokens a second, or any other whole number: {@code 60k}. */
  public static final class Rate implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return Quantities.rate(text);
    }
  }

  /** A rate, or {@code none}. */
  public static final class RateOrNone implements ITypeConverter<OptionalLong> {
    @Override
    public OptionalLong convert(String text) {
      return Quantities.rateOrNone(text);
    }
  }

  /** Bytes: {@code 64MiB}. */
  public static final class Size implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return Quantities.size(text);
    }
  }

  /** A size, or {@code none}. */
  public static final class SizeOrNone implements ITypeConverter<OptionalLong> {
    @Override
    public OptionalLong convert(String text) {
      return Quantities.sizeOrNone(text);
    }
  }
}
