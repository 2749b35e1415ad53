package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;

/** The key's shard is sealed on the node that was asked. The operation had no effect. */
public final class ShardMovedException extends HaechiException {
  private static final long serialVersionUID = 1;

  public ShardMovedException(String address) {
    super("the node at " + address + " does not serve this key's shard.", null);
  }
}
