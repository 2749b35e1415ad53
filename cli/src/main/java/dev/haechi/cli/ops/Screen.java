package dev.haechi.cli.ops;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A terminal that a command redraws, and that is as it was once this is closed. */
final class Screen implements AutoCloseable {
  private static final String OWN_SCREEN = "\u001B[?1049h";
  private static final String USUAL_SCREEN = "\u001B[?1049l";
  private static final String HIDE_CURSOR = "\u001B[?25l";
  private static final String SHOW_CURSOR = "\u001B[?25h";
  private static final String HOME = "\u001B[H";
  private static final String CLEAR_LINE = "\u001B[K";
  private static final String CLEAR_BELOW = "\u001B[J";
  private static final Pattern SIZE = Pattern.compile("([1-9]\\d{0,3}) ([1-9]\\d{0,3})");

  private final PrintWriter out;
  private final boolean temporary;
  private final Optional<String> modes = stty("-g");

  /**
   * Takes the terminal over.
   *
   * @param temporary whether what is drawn goes away at the end
   * @param quit runs when the user presses q
   */
  Screen(PrintWriter out, boolean temporary, Runnable quit) {
    this.out = out;
    this.temporary = temporary;
    out.print((temporary ? OWN_SCREEN : "") + HIDE_CURSOR);
    if (modes.isPresent() && stty("-icanon", "-echo", "min", "1").isPresent()) {
      Thread keys = new Thread(() -> awaitQ(quit), "haechi-keys");
      keys.setDaemon(true);
      keys.start();
    }
  }

  /** A view of the terminal's present size. */
  TopView view() {
    Matcher size = SIZE.matcher(stty("size").orElse(""));
    boolean known = size.matches();
    String noColor = System.getenv("NO_COLOR");
    return new TopView(
        known ? Integer.parseInt(size.group(2)) : 80,
        known ? Integer.parseInt(size.group(1)) : 24,
        noColor == null || noColor.isEmpty());
  }

  void draw(List<String> lines) {
    out.print(HOME + String.join(CLEAR_LINE + "\n", lines) + CLEAR_BELOW);
    out.flush();
  }

  @Override
  public void close() {
    modes.ifPresent(Screen::stty);
    out.print(SHOW_CURSOR + (temporary ? USUAL_SCREEN : "\n"));
    out.flush();
  }

  private static void awaitQ(Runnable quit) {
    try {
      for (int key = System.in.read(); key >= 0; key = System.in.read()) {
        if (key == 'q' || key == 'Q') {
          quit.run();
          return;
        }
      }
    } catch (IOException hungUp) {
      quit.run();
    }
  }

  /** What {@code stty} prints; empty if it is missing, or standard input is no terminal. */
  private static Optional<String> stty(String... arguments) {
    List<String> command = new ArrayList<>(List.of("stty"));
    command.addAll(List.of(arguments));
    try {
      Process stty =
          new ProcessBuilder(command)
              .redirectInput(ProcessBuilder.Redirect.INHERIT)
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      if (stty.waitFor(2, TimeUnit.SECONDS) && stty.exitValue() == 0) {
        return Optional.of(new String(stty.getInputStream().readAllBytes(), UTF_8).strip());
      }
      stty.destroy();
      return Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    }
  }
}
