package dev.haechi.cluster.copies;

import dev.haechi.client.HaechiException;
import dev.haechi.cluster.topology.Member;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.server.NodeException;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.EventLoop;
import java.lang.System.Logger.Level;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * A node's links, on its first loop. A note for which there is none is dropped, and so never
 * reaches a process that started after it was sent.
 */
final class NoteLinks {
  private static final System.Logger LOG = System.getLogger(NoteLinks.class.getName());
  private static final long REDIAL_NS = TimeUnit.MILLISECONDS.toNanos(100);

  private final EventLoop loop;
  private final Function<Member, Link> dialler;
  private final BiConsumer<String, Letter> receiver;
  private final Map<String, NoteLink> dialled = new HashMap<>();
  private final Map<String, NoteLink> accepted = new HashMap<>();
  private final Set<String> dialling = new HashSet<>();
  private final Map<String, Member> members = new HashMap<>();

  /** Links that {@code dialler} makes, on a thread where it may wait. */
  NoteLinks(EventLoop loop, Function<Member, Link> dialler, BiConsumer<String, Letter> receiver) {
    this.loop = loop;
    this.dialler = dialler;
    this.receiver = receiver;
  }

  /** Keeps links with these members alone, and has them ready before a takeover needs one. */
  void keep(List<Member> others) {
    members.clear();
    others.forEach(member -> members.put(member.id(), member));
    for (Map<String, NoteLink> links : List.of(dialled, accepted)) {
      links.forEach(
          (id, link) -> {
            if (!members.containsKey(id)) {
              link.close();
            }
          });
      links.values().removeIf(link -> !link.isOpen());
    }
    members.keySet().stream().filter(id -> !dialled.containsKey(id)).forEach(this::dial);
  }

  void send(String node, Letter letter, long nowNs) {
    boolean leads = letter.note().isFromPrimary();
    NoteLink link = (leads ? dialled : accepted).get(node);
    if (link != null && link.isOpen()) {
      if (leads) {
        link.ask(letter, nowNs);
      } else {
        link.send(letter);
      }
    } else if (leads) {
      dial(node);
    }
  }

  Connection.Handler accept(String node, Connection connection) {
    return replace(accepted, node, connection);
  }

  private NoteLink replace(Map<String, NoteLink> links, String node, Connection connection) {
    NoteLink link = new NoteLink(connection, letter -> receiver.accept(node, letter));
    NoteLink old = links.put(node, link);
    if (old != null) {
      old.close();
    }
    return link;
  }

  private void dial(String node) {
    Member member = members.get(node);
    if (member != null && dialling.add(node)) {
      Thread thread = new Thread(() -> connect(member), "haechi-link");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private void connect(Member member) {
    try {
      Link link = dialler.apply(member);
      loop.scheduler().execute(() -> loop.adopt(link, made -> replace(dialled, member.id(), made)));
    } catch (HaechiException | NodeException e) {
      LOG.log(Level.DEBUG, "no link to " + member.address(), e);
      LockSupport.parkNanos(REDIAL_NS);
    } finally {
      loop.scheduler().execute(() -> dialling.remove(member.id()));
    }
  }
}
