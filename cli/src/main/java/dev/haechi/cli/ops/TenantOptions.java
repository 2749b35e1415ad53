package dev.haechi.cli.ops;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.Converters;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.Terminal;
import dev.haechi.config.Quantities;
import dev.haechi.config.Secret;
import dev.haechi.config.WhenFull;
import dev.haechi.server.admin.TenantChange;
import dev.haechi.server.admin.TenantKeys;
import java.io.Console;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;

/** The flags of {@code tenant add} and {@code tenant set}. */
final class TenantOptions {
  private static final int MAX_SECRET_INPUT_BYTES = 8192;

  @Option(
      names = "--reservation",
      paramLabel = "N",
      converter = Converters.Rate.class,
      description = "Tokens a second that it is sure to get.")
  @Nullable Long reservation;

  @Option(
      names = "--limit",
      paramLabel = "N",
      converter = Converters.RateOrNone.class,
      description = "Tokens a second that it never exceeds, or `none`.")
  @Nullable OptionalLong limit;

  @Option(
      names = "--weight",
      paramLabel = "N",
      converter = Weight.class,
      description = "Its share of what is contended.")
  @Nullable Double weight;

  @Option(
      names = "--latency",
      paramLabel = "TIME",
      description = "Its target for the 99th percentile of a call, or `none`.")
  @Nullable String latency;

  @Option(
      names = "--memory",
      paramLabel = "SIZE",
      converter = Converters.SizeOrNone.class,
      description = "The quota of its keyspace, or `none`.")
  @Nullable OptionalLong memory;

  @Option(
      names = "--memory-reservation",
      paramLabel = "SIZE",
      converter = Converters.SizeOrNone.class,
      description = "What its keyspace is sure to get of each node's memory, or `none`.")
  @Nullable OptionalLong memoryReservation;

  @Option(
      names = "--when-full",
      paramLabel = "reject|evict",
      description = "What its keyspace does with a write that does not fit.")
  @Nullable WhenFull whenFull;

  @Option(
      names = "--ordered",
      arity = "0..1",
      paramLabel = "true|false",
      description = "Keep the keys of its keyspace in order, so that they can be scanned.")
  @Nullable Boolean ordered;

  @Option(
      names = "--copies",
      paramLabel = "N",
      description = "How many nodes hold each key of its keyspace, 1 to 5.")
  @Nullable Integer copies;

  @Option(
      names = "--keyspace",
      paramLabel = "NAME",
      description = "Where its keys are. A new tenant has a keyspace of its own name.")
  @Nullable String keyspace;

  @Option(
      names = "--secret-file",
      paramLabel = "FILE",
      description = "Read its secret from a file of one line, or with `-` from standard input.")
  @Nullable Path secretFile;

  @Option(names = "--no-secret", description = "Let it connect without a secret.")
  boolean noSecret;

  static final class Weight implements ITypeConverter<Double> {
    @Override
    public Double convert(String text) {
      return Quantities.number(text);
    }
  }

  TenantChange.Settings settings() {
    Map<String, String> keys = new TreeMap<>();
    if (latency != null) {
      keys.put("latency", Quantities.nanosOrNone(latency).isEmpty() ? TenantKeys.NONE : latency);
    }
    if (memoryReservation != null) {
      keys.put(
          "memory_reservation",
          memoryReservation.isEmpty()
              ? TenantKeys.NONE
              : Long.toString(memoryReservation.getAsLong()));
    }
    if (ordered != null) {
      keys.put("ordered", ordered ? "true" : TenantKeys.NONE);
    }
    if (copies != null) {
      keys.put("copies", copies == 1 ? TenantKeys.NONE : copies.toString());
    }
    return new TenantChange.Settings(
        reservation, change(limit), weight, change(memory), whenFull, keyspace, secret(), keys);
  }

  private @Nullable String secret() {
    if (secretFile == null) {
      return noSecret ? "" : null;
    }
    if (noSecret) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT, "--secret-file and --no-secret contradict.\nGive one of them.");
    }
    return (secretFile.toString().equals("-") ? typedSecret() : Secret.read(secretFile)).reveal();
  }

  @SuppressWarnings("SystemConsoleNull") // Before Java 22 it is null without a terminal.
  private static Secret typedSecret() {
    Console console = Terminal.showsOutput() ? System.console() : null;
    if (console != null) {
      char[] typed = console.readPassword("Secret: ");
      return new Secret(typed == null ? "" : new String(typed).strip());
    }
    try {
      String text = new String(System.in.readNBytes(MAX_SECRET_INPUT_BYTES), UTF_8).strip();
      if (text.lines().count() > 1) {
        throw new CommandException(
            ExitStatus.WRONG_INPUT, "standard input must hold one line: the secret.");
      }
      return new Secret(text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @SuppressWarnings("NullableOptional") // Null is "not given", and empty is "none".
  private static @Nullable Long change(@Nullable OptionalLong given) {
    return given == null ? null : Long.valueOf(given.orElse(TenantChange.Settings.NONE));
  }
}
