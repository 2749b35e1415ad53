package dev.haechi.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.HostPort;
import dev.haechi.config.Quantities;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Model.UsageMessageSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.RunLast;
import picocli.CommandLine.ScopeType;

/** The entry point: finds the command, runs it, and turns its outcome into an exit status. */
@Command(
    name = "haechi",
    description = "A one-sided key-value store with a guaranteed rate for each tenant.",
    synopsisSubcommandLabel = "COMMAND",
    versionProvider = Main.Version.class,
    footer = {"  haechi --version"})
public final class Main {
  private static final int HELP_WIDTH = 100;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  @Option(
      names = "--debug",
      scope = ScopeType.INHERIT,
      description = "Show stack traces and detailed logs.")
  boolean debug;

  private Main() {}

  public static void main(String[] args) {
    // Names are Unicode, and a service or a container often has no locale to say so.
    System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8));
    System.setErr(new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8));
    LibraryNoise.silence();
    PrintWriter out = new PrintWriter(System.out, true, UTF_8);
    PrintWriter err = new PrintWriter(System.err, true, UTF_8);
    StopSignal.exit(run(out, err, Arguments.repair(args)));
  }

  /** Runs a command in this process and returns its exit status. */
  public static int run(PrintWriter out, PrintWriter err, String... args) {
    Main options = new Main();
    try {
      String[] words = Arguments.helpAsFlag(args);
      CommandLine line = commandLine(options, words).setOut(out).setErr(err);
      ParseResult parsed = line.parseArgs(words);
      Logs.configure(options.debug);
      if (!parsed.hasSubcommand() && !options.help && !options.version) {
        line.usage(err);
        return ExitStatus.WRONG_INPUT.code();
      }
      return new RunLast().execute(parsed);
    } catch (RuntimeException | Error e) {
      // Left uncaught, an Error would exit with 1, which scripts take for "no such key".
      return Failures.report(e, options.debug, err).code();
    } finally {
      out.flush();
      err.flush();
    }
  }

  /** The parser with every command. */
  public static CommandLine commandLine() {
    return commandLine(new Main());
  }

  private static CommandLine commandLine(Main options, String... args) {
    CommandLine line = new CommandLine(options);
    Commands.neededFor(args).forEach(line::addSubcommand);
    line.setExpandAtFiles(false)
        .setOverwrittenOptionsAllowed(true)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setUsageHelpWidth(HELP_WIDTH)
        .registerConverter(Duration.class, Quantities::duration)
        .registerConverter(HostPort.class, HostPort::parse);
    Map<String, String> statuses = new LinkedHashMap<>();
    Arrays.stream(ExitStatus.values())
        .forEach(status -> statuses.put(String.valueOf(status.code()), status.meaning()));
    line.getCommandSpec()
        .usageMessage()
        .exitCodeListHeading("%nExit status:%n")
        .exitCodeList(statuses);
    layOutHelp(line);
    return line;
  }

  private static void layOutHelp(CommandLine command) {
    UsageMessageSpec usage = command.getCommandSpec().usageMessage();
    usage
        .sortOptions(false)
        .sortSynopsis(false)
        .longOptionsMaxWidth(28)
        .descriptionHeading("%n")
        .parameterListHeading("%nArguments:%n")
        .optionListHeading("%nOptions:%n")
        .commandListHeading("%nCommands:%n")
        .footerHeading(usage.footer().length > 1 ? "%nExamples:%n" : "%nExample:%n");
    command.getSubcommands().values().forEach(Main::layOutHelp);
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"haechi " + Commands.resourceLines("version.txt").get(0)};
    }
  }
}
