package dev.haechi.config;

import java.util.List;

/** A setting that cannot be used. The message is for people and never holds a secret. */
public final class ConfigException extends IllegalArgumentException {
  private final List<String> keyPath;

  public ConfigException(String message) {
    this(List.of(), message);
  }

  /** The key path lets a reader of a file add the line, which the records know nothing about. */
  ConfigException(List<String> keyPath, String message) {
    super(message);
    this.keyPath = List.copyOf(keyPath);
  }

  static ConfigException atLine(String source, int line, String message) {
    return new ConfigException(source + ", line " + line + ": " + message);
  }

  List<String> keyPath() {
    return keyPath;
  }

  /** The message, which is never null. */
  public String reason() {
    return String.valueOf(getMessage());
  }
}
