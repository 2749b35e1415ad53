package dev.haechi.acceptance;

import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.cli.Main;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** What users build on is kept for good, so every change to it shows in a checked-in listing. */
class PublicApiTest {
  private static final List<Class<?>> TYPES =
      ProductClasses.ALL.stream()
          .filter(ProductClasses::isPublicApi)
          .sorted(comparing(JavaClass::getName))
          .<Class<?>>map(JavaClass::reflect)
          .toList();

  @Test
  void theJavaApiIsTheListedOne() throws IOException {
    assertListed("java.txt", TYPES.stream().flatMap(PublicApiTest::describe));
  }

  @Test
  void theCommandsAndFlagsAreTheListedOnes() throws IOException {
    assertListed("commands.txt", describe(Main.commandLine()).sorted());
  }

  @Test
  void noPublicSignatureNamesAnInternalType() {
    String listing = TYPES.stream().flatMap(PublicApiTest::describe).collect(joining("\n"));
    assertThat(
            Pattern.compile("dev\\.haechi[\\w.$]+")
                .matcher(listing)
                .results()
                .map(MatchResult::group))
        .isNotEmpty()
        .isSubsetOf(TYPES.stream().map(Class::getName).toList());
  }

  private static void assertListed(String name, Stream<String> actual) throws IOException {
    Path listing = Sandbox.PROJECT.resolve("api").resolve(name);
    List<String> lines = actual.toList();
    if (Boolean.getBoolean("api.update")) {
      Files.write(listing, lines);
    }
    assertThat(lines)
        .as("%s. If you meant to add to it, run this test with -Dapi.update=true", listing)
        .containsExactlyElementsOf(Files.readAllLines(listing));
  }

  private static Stream<String> describe(Class<?> type) {
    String parents =
        Stream.concat(
                Stream.ofNullable(type.getGenericSuperclass()),
                Arrays.stream(type.getGenericInterfaces()))
            .filter(parent -> parent != Object.class)
            .map(Type::getTypeName)
            .collect(joining(", "));
    String head =
        Modifier.toString(type.getModifiers())
            + " "
            + type.getName()
            + (parents.isEmpty() ? "" : " : " + parents);
    Stream<String> members =
        Stream.<Member[]>of(
                type.getDeclaredFields(), type.getDeclaredConstructors(), type.getDeclaredMethods())
            .flatMap(Arrays::stream)
            .filter(
                member ->
                    !member.isSynthetic()
                        && (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0)
            .map(member -> "  " + signature(member))
            .sorted();
    return Stream.concat(Stream.of(head), members).map(line -> line.replace("java.lang.", ""));
  }

  private static String signature(Member member) {
    String full =
        member instanceof Field field
            ? field.toGenericString()
            : ((Executable) member).toGenericString();
    return full.replace(member.getDeclaringClass().getName() + ".", "")
        .replace("synchronized ", "");
  }

  private static Stream<String> describe(CommandLine command) {
    CommandSpec spec = command.getCommandSpec();
    Stream<String> parameters =
        spec.positionalParameters().stream()
            .filter(parameter -> !parameter.hidden())
            .map(ArgSpec::paramLabel);
    String head = Stream.concat(Stream.of(spec.qualifiedName()), parameters).collect(joining(" "));
    Stream<String> options =
        spec.options().stream()
            .filter(option -> !option.inherited() && !option.hidden())
            .map(option -> spec.qualifiedName() + " " + describe(option));
    Stream<String> below =
        command.getSubcommands().values().stream()
            .filter(child -> !child.getCommandSpec().usageMessage().hidden())
            .flatMap(PublicApiTest::describe);
    return Stream.of(Stream.of(head), options, below).flatMap(lines -> lines);
  }

  private static String describe(OptionSpec option) {
    return String.join("|", option.names())
        + (option.arity().max() > 0 ? " " + option.paramLabel() : "");
  }
}
