package dev.haechi.cli.ops;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.UrlOption;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.config.Names;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.protocol.control.CallCodec;
import dev.haechi.server.admin.Envelope;
import dev.haechi.server.admin.TenantChange;
import dev.haechi.server.status.Json;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "tenant",
    description = {
      "Add, change, remove or list the tenants of a running node or cluster.",
      "A change passes admission control, reaches connected clients and outlasts a restart."
    },
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      TenantCommand.Add.class,
      TenantCommand.Change.class,
      TenantCommand.Remove.class,
      TenantListCommand.class
    },
    footer = {"  haechi tenant add gold --reservation 60k", "  haechi tenant list"})
final class TenantCommand {
  /** What every change has. */
  abstract static class Edit implements Runnable {
    @Spec CommandSpec spec;

    @Parameters(paramLabel = "NAME", description = "The tenant.")
    String name = "";

    @Option(names = "--dry-run", description = "Say what would happen, and change nothing.")
    boolean dryRun;

    @Mixin UrlOption url;

    abstract TenantChange change();

    @Override
    public void run() {
      Settings settings = Settings.parse(url.url());
      TenantChange change = change();
      byte[] request = Envelope.wrap(Json.write(change), AdminSecret.of(settings));
      AdminCall call = change.call(request);
      try (AdminConnection node = AdminConnection.open(settings)) {
        spec.commandLine().getOut().println(new String(node.call(call), UTF_8));
      } catch (InvalidRequestException e) {
        if (String.valueOf(e.getMessage())
            .contains("has no call " + Names.quote(CallCodec.encode(call).name()))) {
          throw new CommandException(
              ExitStatus.REFUSED,
              "the node at %s is too old to store %s.\nUpgrade the node."
                  .formatted(
                      settings.address(), String.join(" or ", change.settings().keys().keySet())));
        }
        throw e;
      }
    }
  }

  @Command(
      name = "add",
      description = "Add a tenant. A reservation that does not fit gets a counter-offer.",
      footer = {
        "  haechi tenant add gold --reservation 60k --limit 90k --memory 1GiB",
        "  haechi tenant add web --secret-file web.secret --dry-run"
      })
  static final class Add extends Edit {
    @Mixin TenantOptions options;

    @Override
    TenantChange change() {
      return new TenantChange(TenantChange.Action.ADD, name, options.settings(), false, dryRun);
    }
  }

  @Command(
      name = "set",
      description = "Change a tenant. What is not given stays as it is.",
      footer = {"  haechi tenant set gold --limit 120k", "  haechi tenant set gold --limit none"})
  static final class Change extends Edit {
    @Mixin TenantOptions options;

    @Override
    TenantChange change() {
      TenantChange.Settings settings = options.settings();
      if (settings.equals(TenantChange.Settings.UNCHANGED)) {
        throw new CommandException(
            ExitStatus.WRONG_INPUT,
            "there is nothing to set.\nGive an option, such as --reservation or --limit.");
      }
      return new TenantChange(TenantChange.Action.SET, name, settings, false, dryRun);
    }
  }

  @Command(
      name = "remove",
      description = "Remove a tenant and disconnect its clients. Its data stays unless asked.",
      footer = {"  haechi tenant remove gold", "  haechi tenant remove gold --delete-data"})
  static final class Remove extends Edit {
    @Option(
        names = "--delete-data",
        description =
            "Also delete its keyspace, unless another tenant uses that. NAME may also be a"
                + " keyspace that no tenant uses any more.")
    boolean deleteData;

    @Override
    TenantChange change() {
      return new TenantChange(
          TenantChange.Action.REMOVE, name, TenantChange.Settings.UNCHANGED, deleteData, dryRun);
    }
  }
}
