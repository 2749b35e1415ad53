package dev.haechi.bench.jmh;

import dev.haechi.bench.process.Jvm;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The command {@code bin/bench jmh}: JMH, with allocation profiling and the peers' JVM flags. */
public final class JmhCommand {
  private JmhCommand() {}

  public static void main(String[] args) throws IOException {
    List<String> arguments = new ArrayList<>(List.of(args));
    arguments.addAll(List.of("-prof", "gc", "-jvmArgsPrepend", String.join(" ", Jvm.OPENS)));
    if (!arguments.contains("-foe")) {
      arguments.addAll(List.of("-foe", "true"));
    }
    org.openjdk.jmh.Main.main(arguments.toArray(String[]::new));
  }
}
