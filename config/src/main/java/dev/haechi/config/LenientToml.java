package dev.haechi.config;

import dev.haechi.protocol.Limits;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.tomlj.Toml;

/**
 * Rewrites what people type into strict TOML.
 *
 * <p>Comments go, so their encoding does not matter, and so do blank lines. A value without quotes
 * becomes a string, so that {@code 64 mb} parses and {@code 60.000} reaches {@link Quantities} as
 * it was typed. The pass also counts, because the parser builds a tree many times the size of its
 * input: a file past a limit is refused before that.
 */
final class LenientToml {
  /** Every key of every tenant at the limit, with room to spare. */
  private static final int MAX_PARTS = 150_000;

  private static final int MAX_KEY_CHARACTERS = 1024;
  private static final int MAX_VALUE_CHARACTERS = 8192;

  static final String NOT_TOML =
      "this is not valid TOML. A line is `key = value` or `[table]`, and a name with spaces or"
          + " accents goes in quotes: [tenants.\"my app\"].";

  private static final String OPENING_QUOTES = "“„‘";
  private static final String CLOSING_QUOTES = "”“’";
  private static final Pattern TENANT_KEY =
      Pattern.compile("\\s*tenants\\s*\\.\\s*(\"[^\"]*\"|'[^']*'|[\\w-]+)");

  private final String source;
  private final String text;
  private final StringBuilder out = new StringBuilder();
  private final Set<String> tenants = new HashSet<>();
  private final List<Integer> sourceLines = new ArrayList<>();
  private String lastTenant = "";
  private int tenantCount;
  private boolean lineHasContent;
  private boolean lineIsStatement;
  private int keyCharacters;
  private int at;
  private int line = 1;
  private int lineStart;
  private int depth;
  private int parts;
  private String header = "";

  private LenientToml(String source, String text) {
    this.source = source;
    this.text = text;
  }

  /** Strict TOML, and for each of its lines the line of the file that it came from. */
  record Strict(String toml, List<Integer> sourceLines) {}

  static Strict toStrict(String source, String text) {
    return new LenientToml(source, text).rewrite();
  }

  private Strict rewrite() {
    while (at < text.length()) {
      char c = text.charAt(at);
      if (c == '#') {
        at = endOfValue("\n");
      } else if (c == '\n') {
        endLine();
      } else if (isBlank(c)) {
        skipBlanks();
        out.append(lineHasContent ? " " : "");
      } else if (c == '"' || c == '\'') {
        copyString(c);
      } else if (c == '=') {
        copyAssignment();
      } else {
        copyPunctuation(c);
      }
    }
    requireStatement();
    if (tenantCount > Limits.MAX_TENANTS) {
      throw new ConfigException(source + ": " + NodeConfig.tooManyTenants(tenantCount));
    }
    if (parts > MAX_PARTS) {
      throw new ConfigException(
          source + " has far more keys and values than any configuration. Is it the right file?");
    }
    sourceLines.add(line);
    return new Strict(out.toString(), sourceLines);
  }

  private void endLine() {
    requireStatement();
    if (lineHasContent) {
      copy('\n');
    } else {
      at++;
      line++;
    }
    lineHasContent = false;
    lineIsStatement = depth > 0;
    keyCharacters = 0;
  }

  /** Stops at the first line of a file of another kind, which the parser would read to its end. */
  private void requireStatement() {
    if (lineHasContent && !lineIsStatement) {
      throw refuse(NOT_TOML);
    }
  }

  private void skipBlanks() {
    while (at < text.length() && isBlank(text.charAt(at))) {
      at++;
    }
  }

  private void copyPunctuation(char c) {
    if (depth <= 0 && ++keyCharacters > MAX_KEY_CHARACTERS) {
      throw refuse(NOT_TOML);
    }
    copy(c);
    if (c == '[' || c == '{') {
      depth++;
    } else if (c == ']' || c == '}') {
      depth--;
    }
    if (c == ']' && depth == 0 && out.charAt(lineStart) == '[' && !lineIsStatement) {
      header = out.substring(lineStart + 1, out.length() - 1);
      lineIsStatement = true;
      countTenant(header);
    }
    if ("[{,.".indexOf(c) >= 0) {
      parts++;
    }
  }

  private void copyAssignment() {
    String key = out.substring(Math.max(lineStart, out.length() - MAX_KEY_CHARACTERS));
    if (depth == 0 && header.length() < 16) {
      countTenant(header.isEmpty() ? key : header + "." + key);
    }
    parts++;
    lineIsStatement = true;
    copy('=');
    skipBlanks();
    if (at < text.length() && "\"'[{".indexOf(text.charAt(at)) >= 0) {
      return;
    }
    int end = endOfValue(depth == 0 ? "\n#" : "\n#,}");
    requireShort(end - at);
    String value = text.substring(at, end).replaceAll("\\h", " ").strip();
    at = end;
    if (value.isEmpty()) {
      throw refuse("the key has no value. Give it one, or remove the line.");
    }
    // Without quotes, a # in a secret would silently cut it short.
    if (key.strip().toLowerCase(Locale.ROOT).endsWith("secret")) {
      throw refuse("a secret must be in straight quotes: secret = \"...\".");
    }
    if (value.indexOf(SavedText.UNDECODABLE) >= 0) {
      throw undecodable();
    }
    out.append('"').append(Toml.tomlEscape(withoutCurlyQuotes(value))).append('"');
  }

  private static String withoutCurlyQuotes(String value) {
    boolean curly =
        value.length() >= 2
            && OPENING_QUOTES.indexOf(value.charAt(0)) >= 0
            && CLOSING_QUOTES.indexOf(value.charAt(value.length() - 1)) >= 0;
    return curly ? value.substring(1, value.length() - 1) : value;
  }

  private void copyString(char quote) {
    String triple = String.valueOf(quote).repeat(3);
    String fence = text.startsWith(triple, at) ? triple : String.valueOf(quote);
    int firstLine = line;
    int start = at;
    copyNext(fence.length());
    while (!text.startsWith(fence, at)) {
      if (at >= text.length() || (fence.length() == 1 && text.charAt(at) == '\n')) {
        throw ConfigException.atLine(
            source, firstLine, "a string has no closing quote. End it with " + fence + ".");
      }
      requireShort(at - start);
      copyNext(quote == '"' && text.charAt(at) == '\\' ? 2 : 1);
    }
    // A multi-line string may end in quotes of its own, right before the closing three.
    while (fence.length() == 3 && text.startsWith(triple, at + 1)) {
      copyNext(1);
    }
    copyNext(fence.length());
  }

  private void requireShort(int characters) {
    if (characters > MAX_VALUE_CHARACTERS) {
      throw refuse("a value is longer than 8,192 characters. No setting takes one so long.");
    }
  }

  private void copyNext(int count) {
    for (int i = 0; i < count && at < text.length(); i++) {
      copy(text.charAt(at));
    }
  }

  private void copy(char c) {
    if (c == SavedText.UNDECODABLE) {
      throw undecodable();
    }
    out.append(c);
    at++;
    lineHasContent = true;
    if (c == '\n') {
      parts++;
      sourceLines.add(line++);
      lineStart = out.length();
    }
  }

  private int endOfValue(String stops) {
    int end = at;
    while (end < text.length() && stops.indexOf(text.charAt(end)) < 0) {
      end++;
    }
    return end;
  }

  private void countTenant(String keyPath) {
    Matcher tenant = TENANT_KEY.matcher(keyPath);
    if (!tenant.lookingAt()) {
      return;
    }
    String name = tenant.group(1).replace("\"", "").replace("'", "");
    // Past the limit, names are counted but not kept.
    if (!name.equals(lastTenant)
        && !tenants.contains(name)
        && ++tenantCount <= Limits.MAX_TENANTS) {
      tenants.add(name);
    }
    lastTenant = name;
  }

  private static boolean isBlank(char c) {
    return c == '\t'
        || c == '\u200B'
        || c == '\uFEFF'
        || Character.getType(c) == Character.SPACE_SEPARATOR;
  }

  private ConfigException undecodable() {
    return refuse("this is not UTF-8 text, and its code page is unknown. Save the file as UTF-8.");
  }

  private ConfigException refuse(String message) {
    return ConfigException.atLine(source, line, message);
  }
}
