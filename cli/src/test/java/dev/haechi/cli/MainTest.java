package dev.haechi.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.config.ConfigException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;

class MainTest {
  static Stream<String> commands() {
    return withDescendants(Main.commandLine()).map(line -> line.getCommandSpec().qualifiedName());
  }

  private static Stream<CommandLine> withDescendants(CommandLine line) {
    return Stream.concat(
        Stream.of(line),
        line.getSubcommands().values().stream()
            .filter(child -> !child.getCommandSpec().usageMessage().hidden())
            .flatMap(MainTest::withDescendants));
  }

  @ParameterizedTest
  @MethodSource("commands")
  void everyCommandHasHelpWithAnExampleOfItself(String command) {
    Invocation help =
        Invocation.of(
            Arrays.stream((command + " --help").split(" ")).skip(1).toArray(String[]::new));
    assertThat(help.status()).isZero();
    assertThat(help.out()).containsPattern("(?s)\nExamples?:\n.*" + command);
    assertThat(help.out().split("\nExamples?:")).as("one heading, which Main adds").hasSize(2);
  }

  @Test
  void theVersionIsTheBuilds() {
    assertThat(Invocation.of("--version").out()).matches("haechi \\d+\\.\\d+\\.\\d+\\S*\n");
  }

  @Test
  void noCommandShowsTheHelpAsAnError() {
    Invocation bare = Invocation.of();
    assertThat(bare.status()).isEqualTo(2);
    assertThat(bare.err()).contains("Commands:", "no such key");
  }

  @Test
  void aMisspeltCommandOrFlagGetsTheNearestOne() {
    assertThat(Invocation.of("complation").err())
        .contains("unknown command", "\"completion\"")
        .hasLineCount(2);
    Invocation flag = Invocation.of("completion", "--debgu");
    assertThat(flag.status()).isEqualTo(2);
    assertThat(flag.err()).contains("unknown option", "\"--debug\"", "haechi completion --help");
  }

  @Test
  void aStrayUrlIsRepeatedWithoutItsSecret() {
    assertThat(Invocation.of("--debug", "completion", "haechi://gold:hun@ter2@host").err())
        .contains("gold:***@host")
        .doesNotContain("ter2");
  }

  @Test
  void aSecretWithSpacesIsHiddenButAPlaceholderIsNot() {
    assertThat(Invocation.of("get", "k", "haechi://gold:open sesame@host").err())
        .doesNotContain("sesame");
    assertThat(Invocation.of("get", "k", "--url", "host").err()).contains("[TENANT[:SECRET]@]");
  }

  @Test
  void helpIsAlsoACommand() {
    assertThat(Invocation.of("help", "put")).isEqualTo(Invocation.of("put", "--help"));
    assertThat(Invocation.of("help")).isEqualTo(Invocation.of("--help"));
  }

  @Test
  void aUrlBeforeTheCommandIsToldWhereToGo() {
    assertThat(Invocation.of("--url", "haechi://host", "get", "k").err()).contains("goes after");
  }

  @Test
  void completionKnowsEveryCommand() {
    assertThat(Invocation.of("completion").out()).contains(Commands.neededFor().keySet());
  }

  @Test
  void eachKindOfFailureHasItsStatusAndATraceOnlyOnRequest() {
    StringWriter text = new StringWriter();
    PrintWriter err = new PrintWriter(text);
    assertThat(Failures.report(new ConfigException("bad"), false, err))
        .isEqualTo(ExitStatus.WRONG_INPUT);
    assertThat(Failures.report(new UncheckedIOException(new NoSuchFileException("f")), false, err))
        .isEqualTo(ExitStatus.WRONG_INPUT);
    assertThat(Failures.report(new StackOverflowError(), false, err)).isEqualTo(ExitStatus.FAILED);
    assertThat(text.toString())
        .startsWith("haechi: bad\nhaechi: f does not exist")
        .doesNotContain("\tat ");
    Failures.report(new ConfigException("bad"), true, err);
    assertThat(text.toString()).contains("\tat ");
  }
}
