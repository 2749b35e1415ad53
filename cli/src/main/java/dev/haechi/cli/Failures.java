package dev.haechi.cli;

import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.config.ConfigException;
import dev.haechi.config.Names;
import dev.haechi.fabric.OsErrors;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Turns whatever a command throws into a short message and an exit status. */
final class Failures {
  private static final Pattern URL_SECRET = Pattern.compile("(://[^:\\s]*:)(?!SECRET]?@)\\S*@");

  private Failures() {}

  static ExitStatus report(Throwable thrown, boolean debug, PrintWriter err) {
    Throwable cause = unwrap(thrown);
    CommandException failure = explain(cause);
    err.println("haechi: " + hideSecrets(String.valueOf(failure.getMessage())));
    if (debug) {
      StringWriter trace = new StringWriter();
      cause.printStackTrace(new PrintWriter(trace));
      err.print(hideSecrets(trace.toString()));
    }
    return failure.status();
  }

  /** The argument parser repeats what it did not understand, and that may be a URL. */
  static String hideSecrets(String text) {
    return URL_SECRET.matcher(text).replaceAll("$1***@");
  }

  private static Throwable unwrap(Throwable thrown) {
    boolean wrapper =
        thrown instanceof CommandLine.ExecutionException
            || thrown instanceof ExecutionException
            || thrown instanceof CompletionException
            || thrown instanceof UncheckedIOException;
    Throwable cause = thrown.getCause();
    return wrapper && cause != null ? unwrap(cause) : thrown;
  }

  private static CommandException explain(Throwable cause) {
    String message = String.valueOf(cause.getMessage());
    if (cause instanceof CommandException explained) {
      return explained;
    }
    boolean told = cause instanceof HaechiException || cause instanceof NodeException;
    Optional<String> lack = told ? Optional.empty() : OsErrors.lackingResource(cause);
    if (lack.isPresent()) {
      boolean input = cause instanceof ParameterException || cause instanceof InvalidPathException;
      return new CommandException(input ? ExitStatus.WRONG_INPUT : ExitStatus.FAILED, lack.get());
    }
    if (cause instanceof ParameterException wrong) {
      return new CommandException(ExitStatus.WRONG_INPUT, explainArguments(wrong));
    }
    if (cause instanceof ConfigException
        || cause instanceof InvalidRequestException
        || (cause instanceof NodeException refused && refused.reason() == Refusal.INVALID)) {
      return new CommandException(ExitStatus.WRONG_INPUT, message);
    }
    if (told) {
      return new CommandException(ExitStatus.REFUSED, message);
    }
    if (cause instanceof FileSystemException file) {
      return new CommandException(ExitStatus.WRONG_INPUT, explainFile(file));
    }
    if (cause instanceof OutOfMemoryError) {
      return new CommandException(
          ExitStatus.FAILED, "Java ran out of memory (" + message + "). Give it more with -Xmx.");
    }
    String what = cause instanceof IOException ? message : "unexpected error: " + cause;
    return new CommandException(ExitStatus.FAILED, what + "\nAdd --debug to see where.");
  }

  private static String explainFile(FileSystemException e) {
    if (e instanceof NoSuchFileException) {
      return e.getFile() + " does not exist. Check the path.";
    }
    if (e instanceof AccessDeniedException) {
      return "this user may not use " + e.getFile() + ". Check its owner and permissions.";
    }
    if (e instanceof FileAlreadyExistsException) {
      return e.getFile() + " exists already. Choose another path.";
    }
    return "cannot use " + e.getMessage();
  }

  private static String explainArguments(ParameterException e) {
    String seeHelp = "See `" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help`.";
    if (e instanceof UnmatchedArgumentException unmatched && !unmatched.getUnmatched().isEmpty()) {
      return explainUnknown(unmatched) + "\n" + seeHelp;
    }
    String message =
        String.valueOf(e.getMessage())
            .replaceFirst("positional parameter at index \\S+ \\((.*?)\\)", "$1")
            .replace("option option", "option")
            .replace(" (case-insensitive)", "");
    if (e.getCause() instanceof ConfigException value) {
      message = message.replaceFirst("(?s): .*", ": ") + value.reason();
    }
    return Character.toLowerCase(message.charAt(0)) + message.substring(1) + "\n" + seeHelp;
  }

  private static String explainUnknown(UnmatchedArgumentException e) {
    // Here the URL's end is known, so a secret with spaces or with no scheme before it goes too.
    String word = e.getUnmatched().get(0).replaceFirst("(?s):(?!//).*@", ":***@");
    boolean option = word.startsWith("-");
    CommandLine command = e.getCommandLine();
    Set<String> known =
        option ? command.getCommandSpec().optionsMap().keySet() : command.getSubcommands().keySet();
    if (known.isEmpty()) {
      boolean takesText = !command.getCommandSpec().positionalParameters().isEmpty();
      return "unexpected argument "
          + Names.quote(word)
          + (takesText
              ? ". Put text with spaces in quotes."
              : ". This command takes only options.");
    }
    if (word.matches("(?s)--url(=.*)?") && !command.getSubcommands().isEmpty()) {
      return "--url goes after the command's name.";
    }
    return "unknown %s %s. The nearest known one is \"%s\"."
        .formatted(
            option ? "option" : "command",
            Names.quote(option ? word.replaceFirst("(?s)=.*", "") : word),
            Names.nearest(word, known).orElseThrow());
  }
}
