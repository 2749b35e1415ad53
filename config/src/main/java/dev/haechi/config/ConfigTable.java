package dev.haechi.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.protocol.Limits;
import java.math.BigDecimal;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseOptions;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlPosition;
import org.tomlj.TomlTable;

/**
 * One table of a TOML file, read by key. Every error names the file and the line.
 *
 * <p>A table remembers which keys were asked for. Ask for all that you know, then call {@link
 * #rejectUnknownKeys()} on the root:
 *
 * <pre>{@code
 * ConfigTable root = ConfigTable.read(file);
 * NodeConfig node = NodeConfig.from(root);
 * long periods = root.table("simulation").value("periods", Quantities::count).orElse(30L);
 * root.rejectUnknownKeys();
 * }</pre>
 */
public final class ConfigTable {
  private static final String KIND = "configuration file";
  private static final int MAX_NESTING = 16;
  private static final Pattern DEFINED_TWICE =
      Pattern.compile("(.*) previously defined at line (\\d+)");
  private static final TomlTable EMPTY = Toml.parse("");

  private final Origin origin;
  private final @Nullable ConfigTable parent;
  private final TomlTable table;
  private final int line;
  private final Set<String> known = new LinkedHashSet<>();
  private final Map<String, ConfigTable> children = new LinkedHashMap<>();

  /** The file that a table is part of. */
  private record Origin(String name, Path folder, List<Integer> sourceLines) {
    int line(int strictLine) {
      return sourceLines.get(Math.min(strictLine, sourceLines.size()) - 1);
    }

    ConfigException error(int line, String message) {
      return ConfigException.atLine(name, line, message);
    }
  }

  private ConfigTable(Origin origin, @Nullable ConfigTable parent, TomlTable table, int line) {
    this.origin = origin;
    this.parent = parent;
    this.table = table;
    this.line = line;
  }

  /** Reads a file. Relative paths in it start from its folder. */
  public static ConfigTable read(Path file) {
    String text = SavedText.read(file, Limits.MAX_CONFIG_BYTES, KIND);
    return root(file.toString(), file.toAbsolutePath().resolveSibling(""), text);
  }

  /**
   * Reads text. Relative paths in it start from the working folder.
   *
   * @param source what errors call the text
   */
  public static ConfigTable parse(String text, String source) {
    int bytes = text.getBytes(UTF_8).length;
    if (bytes > Limits.MAX_CONFIG_BYTES) {
      throw SavedText.tooLarge(
          source, Quantities.formatCount(bytes), Limits.MAX_CONFIG_BYTES, KIND);
    }
    return root(source, Path.of("").toAbsolutePath(), SavedText.normalize(text));
  }

  private static ConfigTable root(String source, Path folder, String text) {
    LenientToml.Strict strict = LenientToml.toStrict(source, text);
    Origin origin = new Origin(source, folder, strict.sourceLines());
    TomlParseResult result =
        Toml.parse(strict.toml(), TomlParseOptions.sourceless().withMaxNestingDepth(MAX_NESTING));
    if (result.hasErrors()) {
      TomlParseError first = result.errors().get(0);
      throw origin.error(origin.line(first.position().line()), describe(first, origin));
    }
    return new ConfigTable(origin, null, result, 1);
  }

  /** The parser quotes the text that it stumbled on, which may be part of a secret. */
  private static String describe(TomlParseError error, Origin origin) {
    String message = String.valueOf(error.getMessage());
    Matcher twice = DEFINED_TWICE.matcher(message);
    if (twice.lookingAt()) {
      int first = origin.line(Integer.parseInt(twice.group(2)));
      return Names.quote(twice.group(1))
          + " is already set on line "
          + first
          + ". Keep one of the two.";
    }
    if (message.contains("escape")) {
      return "a backslash begins no valid escape. Double it, or put the text in 'single quotes'.";
    }
    return LenientToml.NOT_TOML;
  }

  /** A single value, read by one of {@link Quantities}' parsers or any that throws alike. */
  public <T> Optional<T> value(String key, Function<String, T> parser) {
    return Optional.ofNullable(ask(key)).map(raw -> convert(key, raw, lineOf(key), parser));
  }

  public Optional<String> text(String key) {
    return value(key, Function.identity());
  }

  /** A path, with {@code ~} expanded and a relative one taken from the file's folder. */
  public Optional<Path> path(String key) {
    return value(key, this::resolve);
  }

  /** The elements of an array. A single value counts as an array of one, and no key as empty. */
  public <T> List<T> values(String key, Function<String, T> parser) {
    if (!(ask(key) instanceof TomlArray array)) {
      return value(key, parser).stream().toList();
    }
    List<T> values = new ArrayList<>();
    for (int i = 0; i < array.size(); i++) {
      int elementLine = lineAt(array.inputPositionOf(i));
      values.add(convert(key, array.get(i), elementLine, parser));
    }
    return List.copyOf(values);
  }

  public boolean has(String key) {
    return ask(key) != null;
  }

  /** The table under a key, empty if there is none. Each call returns the same object. */
  public ConfigTable table(String key) {
    Object raw = ask(key);
    if (raw != null && !(raw instanceof TomlTable)) {
      throw error(key, Names.quote(key) + " must be a table. Begin it with a line in [brackets].");
    }
    TomlTable child = raw == null ? EMPTY : (TomlTable) raw;
    return children.computeIfAbsent(
        key, unused -> new ConfigTable(origin, this, child, lineOf(key)));
  }

  /** The tables {@code [key.NAME]} by name, in the order of the file. */
  public Map<String, ConfigTable> tables(String key) {
    ConfigTable group = table(key);
    Map<String, ConfigTable> members = new LinkedHashMap<>();
    for (String name : group.keysInOrder()) {
      if (!(group.ask(name) instanceof TomlTable)) {
        throw group.error(
            name, Names.quote(name) + " belongs in a table. Put it below [" + key + ".NAME].");
      }
      members.put(name, group.table(name));
    }
    return members;
  }

  /** An error at the line of a key, or of this table if it lacks the key. */
  public ConfigException error(String key, String message) {
    return origin.error(lineOf(key), message);
  }

  /** Refuses the first key that nobody asked for, here or in a table below. */
  public void rejectUnknownKeys() {
    for (String key : keysInOrder()) {
      if (!known.contains(key)) {
        throw error(key, "unknown key " + Names.quote(key) + ". " + hint(key));
      }
    }
    children.values().forEach(ConfigTable::rejectUnknownKeys);
  }

  /** Builds a record from this root table, and gives its refusal the line of the key at fault. */
  <T> T locating(Supplier<T> constructor) {
    try {
      return constructor.get();
    } catch (ConfigException e) {
      List<String> path = e.keyPath();
      if (path.isEmpty()) {
        throw e;
      }
      ConfigTable owner = this;
      for (String key : path.subList(0, path.size() - 1)) {
        owner = owner.table(key);
      }
      throw owner.error(path.get(path.size() - 1), e.reason());
    }
  }

  private String hint(String key) {
    for (ConfigTable above = parent; above != null; above = above.parent) {
      if (above.parent == null && above.known.contains(key)) {
        return "It is a setting of the node: move it above the first [table].";
      }
    }
    return Names.nearest(key, known)
        .map(nearest -> "The nearest known key is \"" + nearest + "\".")
        .orElse("Remove it.");
  }

  private List<String> keysInOrder() {
    return table.keySet().stream().sorted(Comparator.comparingInt(this::lineOf)).toList();
  }

  private @Nullable Object ask(String key) {
    known.add(key);
    return table.get(List.of(key));
  }

  private int lineOf(String key) {
    return lineAt(table.inputPositionOf(List.of(key)));
  }

  private int lineAt(@Nullable TomlPosition position) {
    return position == null ? line : origin.line(position.line());
  }

  private <T> T convert(String key, Object raw, int valueLine, Function<String, T> parser) {
    if (raw instanceof TomlTable || raw instanceof TomlArray) {
      throw origin.error(valueLine, key + " takes a single value, not a table or a list.");
    }
    String text =
        raw instanceof Double number && Double.isFinite(number)
            ? BigDecimal.valueOf(number).stripTrailingZeros().toPlainString()
            : raw.toString();
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw origin.error(valueLine, key + ": " + e.getMessage());
    }
  }

  Path resolve(String text) {
    if (text.isBlank()) {
      throw new ConfigException("the path is empty. Give one, or remove the line.");
    }
    boolean home = text.equals("~") || text.startsWith("~/");
    try {
      return origin
          .folder()
          .resolve(home ? System.getProperty("user.home") + text.substring(1) : text);
    } catch (InvalidPathException e) {
      String remedy =
          text.chars().allMatch(c -> c < 0x80)
              ? ""
              : " Run with LC_ALL=C.UTF-8, or use an ASCII path.";
      throw new ConfigException(
          Names.quote(text) + " is not a path that this system can name." + remedy);
    }
  }
}
