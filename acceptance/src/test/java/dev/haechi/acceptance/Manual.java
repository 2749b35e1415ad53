package dev.haechi.acceptance;

import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The README and the pages under docs, as tests read them. */
final class Manual {
  private static final Pattern FENCE = Pattern.compile("(?ms)^ *```(\\w*)\n(.*?)^ *```$");
  private static final Pattern COMMAND =
      Pattern.compile("(?m)^ *(\\$ )?(?:sudo )?(?:[A-Z_]+=\\S+ )*(?:\\S*bin/)?haechi (.*)$");
  private static final Pattern WORD = Pattern.compile("\"([^\"]*)\"|'([^']*)'|(\\S+)");

  private Manual() {}

  /** A fenced block, named by its place. */
  record Block(Path page, long line, String language, String text) {
    @Override
    public String toString() {
      return Sandbox.PROJECT.relativize(page) + ":" + line;
    }
  }

  static List<Path> pages() {
    try (Stream<Path> docs = Files.list(Sandbox.PROJECT.resolve("docs"))) {
      return Stream.concat(Stream.of(Sandbox.PROJECT.resolve("README.md")), docs.sorted())
          .filter(page -> page.toString().endsWith(".md"))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String text(Path page) {
    try {
      return Files.readString(page);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static List<Block> blocks(String... languages) {
    List<Block> blocks = new ArrayList<>();
    for (Path page : pages()) {
      String text = text(page);
      Matcher fence = FENCE.matcher(text);
      while (fence.find()) {
        long line = text.substring(0, fence.start()).lines().count() + 1;
        blocks.add(new Block(page, line, fence.group(1), fence.group(2)));
      }
    }
    return blocks.stream().filter(block -> List.of(languages).contains(block.language)).toList();
  }

  /** The arguments of each haechi command in a script, or after each prompt of a transcript. */
  static List<List<String>> commands(String text, boolean transcript) {
    return COMMAND
        .matcher(text.replace("\\\n", " "))
        .results()
        .filter(line -> !transcript || line.group(1) != null)
        .map(line -> words(line.group(2)))
        .toList();
  }

  private static List<String> words(String line) {
    return WORD.matcher(line)
        .results()
        .takeWhile(word -> word.group(3) == null || !word.group(3).matches("([#|&;<>]|2>).*"))
        .map(
            word ->
                word.group(3) != null
                    ? word.group(3)
                    : word.group().substring(1, word.group().length() - 1))
        .toList();
  }
}
