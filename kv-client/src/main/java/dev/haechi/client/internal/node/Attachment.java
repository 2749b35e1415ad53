package dev.haechi.client.internal.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.client.internal.direct.DirectSession;
import dev.haechi.client.internal.direct.Lease;
import dev.haechi.client.internal.direct.Queues;
import dev.haechi.client.internal.direct.SharedMemoryQueues;
import dev.haechi.client.internal.rdma.LoopbackQueues;
import dev.haechi.client.internal.rdma.RemoteQueues;
import dev.haechi.client.internal.tcp.TcpSession;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.OsErrors;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;

/** Starts a session, on the transport that was asked for or on the first that works. */
final class Attachment {
  private static final System.Logger LOG = System.getLogger(Attachment.class.getName());

  /** A transport that cannot work here, found out before the node was asked for it. */
  private static final class Lacking extends Exception {
    private static final long serialVersionUID = 1;

    Lacking(String message) {
      super(message);
    }
  }

  private Attachment() {}

  static ClientSession establish(Settings settings, Meter meter) {
    Transport named = settings.transport();
    List<Transport> candidates = named == null ? List.of(Transport.values()) : List.of(named);
    long deadlineNs = System.nanoTime() + settings.timeout().toNanos();
    Greeting greeting = Greeting.exchange(settings, deadlineNs);
    for (int i = 0; ; i++) {
      Transport transport = candidates.get(i);
      boolean last = i == candidates.size() - 1;
      try {
        ClientSession session = attach(transport, greeting, settings, meter, deadlineNs);
        session.control().handOver();
        return session;
      } catch (Lacking | FabricException | HaechiException | IOException | ProtocolException e) {
        boolean mayTryAnother =
            e instanceof Lacking
                || e instanceof FabricException
                || e instanceof UnavailableException;
        if (last || !(e instanceof Lacking)) {
          greeting.wire().close();
        }
        if (last || !mayTryAnother) {
          throw explain(e, transport, settings);
        }
        LOG.log(
            System.Logger.Level.DEBUG, "{0} is no choice: {1}", transport.label(), e.getMessage());
        if (!(e instanceof Lacking)) {
          deadlineNs = System.nanoTime() + settings.timeout().toNanos();
          greeting = Greeting.exchange(settings, deadlineNs);
        }
      }
    }
  }

  private static HaechiException explain(Exception e, Transport transport, Settings settings) {
    return e instanceof Lacking || e instanceof FabricException
        ? new UnavailableException(
            "cannot use %s with the node at %s: %s"
                .formatted(transport.label(), settings.address(), e.getMessage()),
            false,
            e)
        : Greeting.explain(e, settings);
  }

  private static ClientSession attach(
      Transport transport, Greeting greeting, Settings settings, Meter meter, long deadlineNs)
      throws IOException, Lacking {
    Control control = new Control(greeting);
    return switch (transport) {
      case TCP ->
          new TcpSession(settings, meter, control, ask(transport, "", greeting, deadlineNs));
      case RDMA -> {
        requireRdma(greeting.welcome());
        // Loading the libraries was no wait for the node, so it does not count against the timeout.
        long afterLoadingNs = System.nanoTime() + settings.timeout().toNanos();
        long askedMs = System.currentTimeMillis();
        Message.Attached attached = ask(transport, "", greeting, afterLoadingNs);
        Queues queues = new RemoteQueues(attached, askedMs, control, settings);
        yield direct(settings, meter, control, attached, queues);
      }
      case SHM -> {
        Path folder = folder(greeting.welcome());
        Lease lease = lease(folder);
        try {
          Message.Attached attached = ask(transport, lease.name(), greeting, deadlineNs);
          SharedMemoryQueues mapped = new SharedMemoryQueues(folder, attached, lease);
          Queues queues =
              attached.deviceAtomics()
                  ? new LoopbackQueues(mapped, attached, settings.timeout())
                  : mapped;
          yield direct(settings, meter, control, attached, queues);
        } catch (IOException | RuntimeException e) {
          lease.close();
          throw e;
        }
      }
    };
  }

  private static ClientSession direct(
      Settings settings, Meter meter, Control control, Message.Attached attached, Queues queues) {
    try {
      TcpSession relay =
          attached.writesThroughNode() ? new TcpSession(settings, meter, control, attached) : null;
      DirectSession direct = new DirectSession(settings, meter, control, attached, queues, relay);
      if (relay == null) {
        return direct;
      }
      return attached.readsUnderLease()
          ? new LeasedSession(direct, relay)
          : new RelayedSession(direct, relay);
    } catch (RuntimeException e) {
      queues.close();
      throw e;
    }
  }

  private static void requireRdma(Message.Welcome welcome) throws Lacking {
    if (!welcome.rdmaLack().isEmpty()) {
      throw new Lacking(welcome.rdmaLack());
    }
    try {
      RdmaHost.system().requireDevice();
      RdmaHost.loadLibraries();
    } catch (FabricException e) {
      throw new Lacking(String.valueOf(e.getMessage()));
    }
  }

  private static Path folder(Message.Welcome welcome) throws Lacking {
    try {
      return Path.of(welcome.folder());
    } catch (InvalidPathException e) {
      throw new Lacking(OsErrors.explain(e));
    }
  }

  private static Lease lease(Path folder) throws Lacking {
    try {
      return Lease.take(folder);
    } catch (IOException e) {
      throw new Lacking(
          OsErrors.lackingResource(e)
              .orElse(
                  Files.exists(folder)
                      ? "this user cannot write in %s. Run as the node's user, or use transport=tcp."
                          .formatted(folder)
                      : "its folder %s is not on this host. Use transport=tcp or rdma."
                          .formatted(folder)));
    }
  }

  private static Message.Attached ask(
      Transport transport, String lease, Greeting greeting, long deadlineNs) throws IOException {
    return Greeting.expect(
        Message.Attached.class,
        greeting.wire().call(new Message.Attach(transport, lease), deadlineNs));
  }
}
