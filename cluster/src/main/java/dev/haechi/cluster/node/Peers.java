package dev.haechi.cluster.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Member;
import dev.haechi.config.Names;
import dev.haechi.config.Secret;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tls.Trust;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.server.NodeException;
import java.lang.System.Logger.Level;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Connects this node to other members, as their admin. With a trust, it does so under TLS. */
record Peers(@Nullable Secret adminSecret, @Nullable Trust trust) {

  private static final System.Logger LOG = System.getLogger(Peers.class.getName());
  private static final Duration LINK_PATIENCE = Duration.ofSeconds(1);

  AdminConnection open(Member member, Duration timeout) {
    String secret = adminSecret == null ? null : adminSecret.reveal();
    AdminConnection connection =
        AdminConnection.open(
            new Settings(member.host(), member.port(), Names.ADMIN, secret, null, timeout, false)
                .withTrust(trust));
    try {
      // An address outlives a member: another node may have started there on an empty folder.
      if (!member
          .id()
          .equals(new String(connection.call(new ClusterCall.Who()), StandardCharsets.UTF_8))) {
        throw new ClusterException(
            "the node at " + member.address() + " is not " + member.id() + " any more.");
      }
      return connection;
    } catch (RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  /** A link for the notes between the copies on this node, which has that id, and on a member. */
  Link link(String self, Member member) {
    AdminConnection connection = open(member, LINK_PATIENCE);
    try {
      connection.call(new ClusterCall.Link(self));
      return connection.detach();
    } catch (RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  /** Asks members at the same time. Returns the answers by id, without those that failed. */
  <T> Map<String, T> askAll(
      List<Member> members, Duration timeout, Function<AdminConnection, T> question) {
    Map<String, T> answers = new ConcurrentHashMap<>();
    List<CompletableFuture<Void>> calls = new ArrayList<>();
    for (Member member : members) {
      Runnable call =
          () -> {
            try (AdminConnection connection = open(member, timeout)) {
              answers.put(member.id(), question.apply(connection));
            } catch (HaechiException | NodeException e) {
              LOG.log(Level.DEBUG, "no answer from " + member.address(), e);
            }
          };
      calls.add(CompletableFuture.runAsync(call, task -> Loop.daemon("haechi-peer", task).start()));
    }
    calls.forEach(CompletableFuture::join);
    return new TreeMap<>(answers);
  }
}
