package dev.haechi.bench.process;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Command lines for JVMs with this one's JDK and, unless their flags name one, class path. */
public final class Jvm {
  /** What Chronicle and LMDB reach into. */
  public static final List<String> OPENS =
      Stream.of(
              "java.base/java.io",
              "java.base/java.lang",
              "java.base/java.lang.reflect",
              "java.base/java.nio",
              "java.base/java.util",
              "java.base/jdk.internal.misc",
              "java.base/jdk.internal.ref",
              "java.base/sun.nio.ch",
              "jdk.compiler/com.sun.tools.javac",
              "jdk.compiler/com.sun.tools.javac.file")
          .map(name -> "--add-opens=" + name + "=ALL-UNNAMED")
          .toList();

  private Jvm() {}

  public static List<String> command(List<String> flags, Class<?> main, String... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(OPENS);
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(flags);
    command.add(main.getName());
    command.addAll(List.of(arguments));
    return command;
  }
}
