package dev.haechi.cluster.allocation;

import java.util.Arrays;

/**
 * Places tokens so that the nodes can consume as many of them as possible: pShift, by Peng, Liu and
 * Varman (MSST 2019). Every matrix is indexed by node and then by tenant.
 *
 * <p>No node ever holds more of a tenant's tokens than it has demand for. Tokens move from
 * overloaded to underloaded nodes along shortest paths, on which each broker takes tokens of some
 * tenants and passes on as many of others. When no path is left the placement is optimal.
 *
 * <p>The paper keeps a map of what each pair of nodes can exchange and updates it after each move.
 * Here each node has two bit sets, of the tenants that it can give and can take. An edge is their
 * intersection, and a move changes four bits.
 */
public final class PShift {
  private static final int UNSEEN = -2;
  private static final int SOURCE = -1;

  private final int nodes;
  private final int tenants;
  private final long[] capacity;
  private final long[][] demand;
  private final long[][] tokens;
  private final long[] load;
  private final long[][] canGive;
  private final long[][] canTake;

  /** Starts with no token placed. Reads the arguments as it goes, and never changes them. */
  public PShift(long[] capacity, long[][] demand) {
    this.nodes = capacity.length;
    this.tenants = nodes == 0 ? 0 : demand[0].length;
    this.capacity = capacity;
    this.demand = demand;
    this.tokens = new long[nodes][tenants];
    this.load = new long[nodes];
    this.canGive = new long[nodes][(tenants + 63) / 64];
    this.canTake = new long[nodes][(tenants + 63) / 64];
  }

  /**
   * Places up to {@code more} further tokens of each tenant, optimally. Earlier tokens may move to
   * make room but are never given up, so successive calls are in order of priority.
   */
  public void place(long[] more, long[][] preference) {
    if (Arrays.stream(more).allMatch(count -> count == 0)) {
      return;
    }
    long[][] before = new long[nodes][];
    for (int node = 0; node < nodes; node++) {
      before[node] = load[node] == 0 ? new long[0] : tokens[node].clone();
    }
    spread(more, preference);
    shift();
    for (int node = 0; node < nodes; node++) {
      withdrawExcess(node, before[node]);
    }
  }

  /** The tokens of each tenant on a node: the live array, not a copy. */
  public long[] tokensOn(int node) {
    return tokens[node];
  }

  /** What a node could still take. */
  public long roomOn(int node) {
    return capacity[node] - load[node];
  }

  /** Deals tokens in proportion to the preference, within demand but blind to capacity. */
  void spread(long[] more, long[][] preference) {
    long[] spareLeft = new long[tenants];
    long[] weightLeft = new long[tenants];
    for (int node = 0; node < nodes; node++) {
      for (int tenant = 0; tenant < tenants; tenant++) {
        long spare = demand[node][tenant] - tokens[node][tenant];
        spareLeft[tenant] += spare;
        weightLeft[tenant] += spare > 0 ? preference[node][tenant] : 0;
      }
    }
    long[] left = new long[tenants];
    Arrays.setAll(left, tenant -> Math.min(more[tenant], spareLeft[tenant]));
    for (int node = 0; node < nodes; node++) {
      for (int tenant = 0; tenant < tenants; tenant++) {
        long spare = demand[node][tenant] - tokens[node][tenant];
        if (spare > 0) {
          long weight = preference[node][tenant];
          long part =
              part(left[tenant], weight, weightLeft[tenant], spare, spareLeft[tenant] - spare);
          left[tenant] -= part;
          weightLeft[tenant] -= weight;
          spareLeft[tenant] -= spare;
          add(node, tenant, part);
        }
      }
    }
  }

  /** Moves tokens until no path leads from an overloaded node to an underloaded one. */
  void shift() {
    // Direct transfers do nearly all the work, and need no search.
    for (int from = 0; from < nodes; from++) {
      for (int to = 0; to < nodes && roomOn(from) < 0; to++) {
        if (roomOn(to) > 0) {
          long movable = movable(from, to);
          move(from, to, Math.min(movable, Math.min(-roomOn(from), roomOn(to))), movable);
        }
      }
    }
    int[] previous = new int[nodes];
    for (int sink = findPath(previous); sink >= 0; sink = findPath(previous)) {
      long amount = roomOn(sink);
      int source = sink;
      for (; previous[source] != SOURCE; source = previous[source]) {
        amount = Math.min(amount, movable(previous[source], source));
      }
      amount = Math.min(amount, -roomOn(source));
      for (int to = sink; to != source; to = previous[to]) {
        move(previous[to], to, amount, movable(previous[to], to));
      }
    }
  }

  /** Searches from all overloaded nodes at once. Returns the nearest underloaded one, or -1. */
  private int findPath(int[] previous) {
    int[] queue = new int[nodes];
    int tail = 0;
    for (int node = 0; node < nodes; node++) {
      previous[node] = roomOn(node) < 0 ? SOURCE : UNSEEN;
      if (previous[node] == SOURCE) {
        queue[tail++] = node;
      }
    }
    for (int head = 0; head < tail; head++) {
      for (int to = 0; to < nodes; to++) {
        if (previous[to] == UNSEEN && hasEdge(queue[head], to)) {
          previous[to] = queue[head];
          if (roomOn(to) > 0) {
            return to;
          }
          queue[tail++] = to;
        }
      }
    }
    return -1;
  }

  private boolean hasEdge(int from, int to) {
    for (int word = 0; word < canGive[from].length; word++) {
      if ((canGive[from][word] & canTake[to][word]) != 0) {
        return true;
      }
    }
    return false;
  }

  private long movable(int from, int to) {
    long sum = 0;
    for (int word = 0; word < canGive[from].length; word++) {
      for (long bits = canGive[from][word] & canTake[to][word]; bits != 0; bits &= bits - 1) {
        sum += movable(from, to, word * 64 + Long.numberOfTrailingZeros(bits));
      }
    }
    return sum;
  }

  private long movable(int from, int to, int tenant) {
    return Math.min(tokens[from][tenant], demand[to][tenant] - tokens[to][tenant]);
  }

  // Demand is an estimate. Moving the same fraction of every tenant shares the cost of its errors.
  private void move(int from, int to, long amount, long movable) {
    long left = amount;
    long movableLeft = movable;
    for (int word = 0; word < canGive[from].length && left > 0; word++) {
      for (long bits = canGive[from][word] & canTake[to][word]; bits != 0; bits &= bits - 1) {
        int tenant = word * 64 + Long.numberOfTrailingZeros(bits);
        long most = movable(from, to, tenant);
        long part = part(left, most, movableLeft, most, movableLeft - most);
        left -= part;
        movableLeft -= most;
        add(from, tenant, -part);
        add(to, tenant, part);
      }
    }
  }

  // A node that is still overloaded was never a broker, so its excess is all of new tokens.
  private void withdrawExcess(int node, long[] before) {
    if (roomOn(node) >= 0) {
      return;
    }
    long[] fresh = tokens[node].clone();
    for (int tenant = 0; tenant < before.length; tenant++) {
      fresh[tenant] = Math.max(0, fresh[tenant] - before[tenant]);
    }
    long freshLeft = Arrays.stream(fresh).sum();
    for (int tenant = 0; tenant < tenants; tenant++) {
      long most = fresh[tenant];
      if (most > 0) {
        add(node, tenant, -part(-roomOn(node), most, freshLeft, most, freshLeft - most));
        freshLeft -= most;
      }
    }
  }

  private void add(int node, int tenant, long count) {
    long held = tokens[node][tenant] + count;
    tokens[node][tenant] = held;
    load[node] += count;
    int word = tenant >>> 6;
    long bit = 1L << (tenant & 63);
    canGive[node][word] = (canGive[node][word] & ~bit) | (held > 0 ? bit : 0);
    canTake[node][word] = (canTake[node][word] & ~bit) | (held < demand[node][tenant] ? bit : 0);
  }

  /**
   * The next part of {@code left} by weight. It is at most {@code most}, and leaves no more than
   * the later parts can hold, so that the parts add up exactly whatever the rounding.
   */
  private static long part(long left, long weight, long weightLeft, long most, long laterMost) {
    long fair = weightLeft == 0 ? 0 : (long) ((double) left * weight / weightLeft + 0.5);
    return Math.max(left - laterMost, Math.min(fair, Math.min(most, left)));
  }
}
