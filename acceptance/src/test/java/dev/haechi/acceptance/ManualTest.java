package dev.haechi.acceptance;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.Manual.Block;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.cli.Main;
import dev.haechi.config.NodeConfig;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;

/** What the manual tells people to type still works. */
class ManualTest {
  private static final List<String> RUNNABLE_PAGES = List.of("README.md", "getting-started.md");
  private static final String IMPORTS =
      Stream.of(
              "dev.haechi.client",
              "dev.haechi.embedded",
              "java.nio",
              "java.nio.charset",
              "java.time",
              "java.util")
          .map(name -> "import " + name + ".*;\n")
          .collect(joining());

  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE = SANDBOX.serve("[tenants.default]\n[tenants.gold]");

  static Stream<Block> examples() {
    return Manual.blocks("java").stream()
        .filter(block -> RUNNABLE_PAGES.contains(block.page().getFileName().toString()));
  }

  @ParameterizedTest
  @MethodSource("examples")
  void aJavaExampleCompilesAndRunsWithNoFlagOrWarning(Block block) {
    String code = block.text().replace("127.0.0.1:7470", "127.0.0.1:" + NODE.port());
    String imports = code.lines().filter(line -> line.startsWith("import ")).collect(joining("\n"));
    String body = code.lines().filter(line -> !line.startsWith("import ")).collect(joining("\n"));
    Path source =
        SANDBOX.write(
            "example/Example.java",
            IMPORTS
                + imports
                + "\nclass Example { public static void main(String[] args) throws Exception {\n"
                + body
                + "\n}}");
    String classPath =
        source.getParent() + File.pathSeparator + System.getProperty("java.class.path");
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                errors,
                errors,
                "-proc:none",
                "-encoding",
                "UTF-8",
                "-cp",
                classPath,
                source.toString());
    assertThat(status).as("compiling %s: %s", block, errors).isZero();

    Outcome run =
        SANDBOX.exec(Map.of(), List.of(Sandbox.JAVA, "-ea", "-cp", classPath, "Example")).finish();
    run.succeeded();
    assertThat(run.err()).doesNotContain("WARN", "SEVERE", "SLF4J", "Exception");
  }

  @Test
  void everyCommandInTheManualIsAccepted() {
    int checked = 0;
    for (Block block : Manual.blocks("console", "sh", "bash", "shell")) {
      for (List<String> command :
          Manual.commands(block.text(), block.language().equals("console"))) {
        assertThatCode(() -> parse(command))
            .as("%s: haechi %s", block, command)
            .doesNotThrowAnyException();
        checked++;
      }
    }
    assertThat(checked).isGreaterThan(10);
  }

  @Test
  void everyExampleInTheHelpIsAccepted() {
    assertThat(
            footers(Main.commandLine()).flatMap(footer -> Manual.commands(footer, false).stream()))
        .hasSizeGreaterThan(5)
        .allSatisfy(ManualTest::parse);
  }

  @Test
  void aCommandWithAStaleFlagIsCaught() {
    List<List<String>> commands = Manual.commands("$ bin/haechi get 'a b' --gone | cat\n", true);
    assertThat(commands).containsExactly(List.of("get", "a b", "--gone"));
    assertThatThrownBy(() -> parse(commands.get(0))).hasMessageContaining("--gone");
  }

  @Test
  void everyConfigurationInTheManualAndThePackageIsValid() {
    NodeConfig.read(Sandbox.PROJECT.resolve("packaging/haechi.toml"));
    String secretFile = "_file = '" + SANDBOX.write("secret", "s") + "'";
    assertThat(Manual.blocks("toml"))
        .filteredOn(block -> !block.text().contains("[simulation]"))
        .isNotEmpty()
        .allSatisfy(
            block ->
                NodeConfig.parse(
                    block.text().replaceAll("(?<=secret)_file *= *\"[^\"]*\"", secretFile)));
  }

  @Test
  void everyLinkBetweenPagesLeadsToAFile() {
    Pattern link = Pattern.compile("]\\((?!\\w+:)([^)#]+)");
    assertThat(
            Manual.pages().stream()
                .flatMap(
                    page ->
                        link.matcher(Manual.text(page))
                            .results()
                            .map(target -> page.resolveSibling(target.group(1)))))
        .isNotEmpty()
        .allSatisfy(target -> assertThat(target).exists());
  }

  private static Stream<String> footers(CommandLine command) {
    String own = String.join("\n", command.getCommandSpec().usageMessage().footer());
    return Stream.concat(
        Stream.of(own), command.getSubcommands().values().stream().flatMap(ManualTest::footers));
  }

  private static void parse(List<String> arguments) {
    Main.commandLine().parseArgs(arguments.toArray(String[]::new));
  }
}
