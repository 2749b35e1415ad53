package dev.haechi.config;

import dev.haechi.protocol.Limits;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.tomlj.Toml;

/**
 * Rewrites what people type into strict TOML with the same line numbers.
 *
 * <p>Comments go, so their encoding does not matter. A value without quotes becomes a string, so
 * that {@code 64 mb} parses and {@code 60.000} reaches {@link Quantities} as it was typed. The pass
 * also counts, because the parser builds a tree many times the size of its input: a file past a
 * limit is refused before that.
 */
final class LenientToml {
  /** Every key of every tenant at the limit, with room to spare. */
  private static final int MAX_PARTS = 150_000;

  private static final String OPENING_QUOTES = "“„‘";
  private static final String CLOSING_QUOTES = "”“’";
  private static final Pattern TENANT_KEY =
      Pattern.compile("\\s*tenants\\s*\\.\\s*(\"[^\"]*\"|'[^']*'|[\\w-]+)");

  private final String source;
  private final String text;
  private final StringBuilder out = new StringBuilder();
  private final Set<String> tenants = new HashSet<>();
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

  static String toStrict(String source, String text) {
    return new LenientToml(source, text).rewrite();
  }

  private String rewrite() {
    while (at < text.length()) {
      char c = text.charAt(at);
      if (c == '#') {
        at = endOfValue("\n");
      } else if (c == '"' || c == '\'') {
        copyString(c);
      } else if (c == '=') {
        copyAssignment();
      } else {
        copyPunctuation(c);
      }
    }
    if (tenants.size() > Limits.MAX_TENANTS) {
      throw new ConfigException(source + ": " + NodeConfig.tooManyTenants(tenants.size()));
    }
    if (parts > MAX_PARTS) {
      throw new ConfigException(
          source + " has far more keys and values than any configuration. Is it the right file?");
    }
    return out.toString();
  }

  private void copyPunctuation(char c) {
    copy(isBlank(c) ? ' ' : c);
    if (c == '[' || c == '{') {
      depth++;
    } else if (c == ']' || c == '}') {
      depth--;
    }
    if (c == ']' && depth == 0) {
      int open = out.indexOf("[", lineStart);
      if (open >= 0 && open - lineStart < 80 && out.substring(lineStart, open).isBlank()) {
        header = out.substring(open + 1, out.length() - 1);
        countTenant(header);
        lineStart = out.length();
      }
    }
    if ("[{,.".indexOf(c) >= 0) {
      parts++;
    }
  }

  private void copyAssignment() {
    String key = out.substring(Math.max(lineStart, out.length() - 1024));
    if (depth == 0 && header.length() < 16) {
      countTenant(header.isEmpty() ? key : header + "." + key);
    }
    parts++;
    copy('=');
    while (at < text.length() && isBlank(text.charAt(at))) {
      at++;
    }
    if (at < text.length() && "\"'[{".indexOf(text.charAt(at)) >= 0) {
      return;
    }
    int end = endOfValue(depth == 0 ? "\n#" : "\n#,}");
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
    copyNext(fence.length());
    while (!text.startsWith(fence, at)) {
      if (at >= text.length() || (fence.length() == 1 && text.charAt(at) == '\n')) {
        throw ConfigException.atLine(
            source, firstLine, "a string has no closing quote. End it with " + fence + ".");
      }
      copyNext(quote == '"' && text.charAt(at) == '\\' ? 2 : 1);
    }
    // A multi-line string may end in quotes of its own, right before the closing three.
    while (fence.length() == 3 && text.startsWith(triple, at + 1)) {
      copyNext(1);
    }
    copyNext(fence.length());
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
    if (c == '\n') {
      line++;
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
    if (parts <= MAX_PARTS && tenant.lookingAt()) {
      tenants.add(tenant.group(1).replaceAll("^[\"']|[\"']$", ""));
    }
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
