package dev.haechi.cli;

import java.io.PrintWriter;
import java.io.StringWriter;

/** A command run inside the test's own process, and what it printed. */
public record Invocation(int status, String out, String err) {
  public static Invocation of(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status = Main.run(new PrintWriter(out), new PrintWriter(err), args);
    return new Invocation(status, out.toString(), err.toString());
  }
}
