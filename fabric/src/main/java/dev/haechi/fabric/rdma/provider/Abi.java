package dev.haechi.fabric.rdma.provider;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Every size, offset and constant taken from the C headers, for 64-bit Linux. A test has the C
 * compiler evaluate each one.
 */
public final class Abi {
  /** The value is {@code offsetof(struct S, member)}, written {@code S.member}. */
  @Retention(RetentionPolicy.RUNTIME)
  @Target(ElementType.FIELD)
  @interface Offset {
    String value();
  }

  /** The value is that of a C expression. */
  @Retention(RetentionPolicy.RUNTIME)
  @Target(ElementType.FIELD)
  @interface Value {
    String value();
  }

  @Value("sizeof(struct ibv_context)")
  public static final int CONTEXT_BYTES = 328;

  @Offset("ibv_context.device")
  public static final int CONTEXT_DEVICE = 0;

  @Offset("ibv_context.ops.poll_cq")
  public static final int CONTEXT_POLL_CQ = 96;

  @Offset("ibv_context.ops.req_notify_cq")
  public static final int CONTEXT_REQ_NOTIFY_CQ = 104;

  @Offset("ibv_context.ops.post_send")
  public static final int CONTEXT_POST_SEND = 208;

  @Offset("ibv_context.cmd_fd")
  public static final int CONTEXT_CMD_FD = 264;

  @Offset("ibv_context.async_fd")
  public static final int CONTEXT_ASYNC_FD = 268;

  @Offset("ibv_context.num_comp_vectors")
  public static final int CONTEXT_VECTORS = 272;

  @Offset("ibv_context.abi_compat")
  public static final int CONTEXT_ABI_COMPAT = 320;

  // The extension lies before the context and grows downwards, so these count back from it.
  @Value("offsetof(struct verbs_context, context) - offsetof(struct verbs_context, sz)")
  public static final int BEFORE_CONTEXT_SIZE = 8;

  @Value(
      "offsetof(struct verbs_context, context) - offsetof(struct verbs_context, query_device_ex)")
  public static final int BEFORE_CONTEXT_QUERY_DEVICE = 104;

  // The struct grows with each release. The query is told how much of it there is room for.
  @Value(
      "offsetof(struct ibv_device_attr_ex, pci_atomic_caps) + sizeof(struct ibv_pci_atomic_caps)")
  public static final int DEVICE_ATTR_EX_BYTES = 390;

  @Value("sizeof(struct ibv_async_event)")
  public static final int ASYNC_EVENT_BYTES = 16;

  @Offset("ibv_async_event.event_type")
  public static final int ASYNC_EVENT_TYPE = 8;

  @Value("IBV_EVENT_DEVICE_FATAL")
  public static final int EVENT_DEVICE_FATAL = 8;

  @Offset("ibv_port_attr.state")
  public static final int PORT_ATTR_STATE = 0;

  @Value("IBV_PORT_ACTIVE")
  public static final int PORT_ACTIVE = 4;

  @Value("sizeof(struct ibv_device_attr)")
  public static final int DEVICE_ATTR_BYTES = 232;

  @Offset("ibv_device_attr.atomic_cap")
  public static final int DEVICE_ATTR_ATOMIC_CAP = 164;

  @Value("IBV_ATOMIC_NONE")
  public static final int ATOMIC_NONE = 0;

  @Value("IBV_ATOMIC_GLOB")
  public static final int ATOMIC_GLOB = 2;

  @Value("sizeof(struct ibv_mr)")
  public static final int MR_BYTES = 48;

  @Offset("ibv_mr.handle")
  public static final int MR_HANDLE = 32;

  @Offset("ibv_mr.lkey")
  public static final int MR_LKEY = 36;

  @Offset("ibv_mr.rkey")
  public static final int MR_RKEY = 40;

  @Offset("ibv_comp_channel.fd")
  public static final int COMP_CHANNEL_FD = 8;

  @Offset("ibv_qp.qp_num")
  public static final int QP_NUMBER = 52;

  @Value("sizeof(struct ibv_qp_init_attr)")
  public static final int QP_INIT_BYTES = 64;

  @Offset("ibv_qp_init_attr.send_cq")
  public static final int QP_INIT_SEND_CQ = 8;

  @Offset("ibv_qp_init_attr.recv_cq")
  public static final int QP_INIT_RECV_CQ = 16;

  @Offset("ibv_qp_init_attr.cap.max_send_wr")
  public static final int QP_INIT_SEND_WR = 32;

  @Offset("ibv_qp_init_attr.cap.max_recv_wr")
  public static final int QP_INIT_RECV_WR = 36;

  @Offset("ibv_qp_init_attr.cap.max_send_sge")
  public static final int QP_INIT_SEND_SGE = 40;

  @Offset("ibv_qp_init_attr.cap.max_recv_sge")
  public static final int QP_INIT_RECV_SGE = 44;

  @Offset("ibv_qp_init_attr.cap.max_inline_data")
  public static final int QP_INIT_INLINE = 48;

  @Offset("ibv_qp_init_attr.qp_type")
  public static final int QP_INIT_TYPE = 52;

  @Offset("ibv_qp_init_attr.sq_sig_all")
  public static final int QP_INIT_SIGNAL_ALL = 56;

  @Value("sizeof(struct ibv_send_wr)")
  public static final int WR_BYTES = 128;

  @Offset("ibv_send_wr.wr_id")
  public static final int WR_ID = 0;

  @Offset("ibv_send_wr.next")
  public static final int WR_NEXT = 8;

  @Offset("ibv_send_wr.sg_list")
  public static final int WR_SG_LIST = 16;

  @Offset("ibv_send_wr.num_sge")
  public static final int WR_NUM_SGE = 24;

  @Offset("ibv_send_wr.opcode")
  public static final int WR_OPCODE = 28;

  @Offset("ibv_send_wr.send_flags")
  public static final int WR_FLAGS = 32;

  @Offset("ibv_send_wr.wr.rdma.remote_addr")
  public static final int WR_RDMA_ADDRESS = 40;

  @Offset("ibv_send_wr.wr.rdma.rkey")
  public static final int WR_RDMA_RKEY = 48;

  @Offset("ibv_send_wr.wr.atomic.remote_addr")
  public static final int WR_ATOMIC_ADDRESS = 40;

  @Offset("ibv_send_wr.wr.atomic.compare_add")
  public static final int WR_ATOMIC_COMPARE_ADD = 48;

  @Offset("ibv_send_wr.wr.atomic.swap")
  public static final int WR_ATOMIC_SWAP = 56;

  @Offset("ibv_send_wr.wr.atomic.rkey")
  public static final int WR_ATOMIC_RKEY = 64;

  @Value("sizeof(struct ibv_sge)")
  public static final int SGE_BYTES = 16;

  @Offset("ibv_sge.addr")
  public static final int SGE_ADDRESS = 0;

  @Offset("ibv_sge.length")
  public static final int SGE_LENGTH = 8;

  @Offset("ibv_sge.lkey")
  public static final int SGE_LKEY = 12;

  @Value("sizeof(struct ibv_wc)")
  public static final int WC_BYTES = 48;

  @Offset("ibv_wc.wr_id")
  public static final int WC_ID = 0;

  @Offset("ibv_wc.status")
  public static final int WC_STATUS = 8;

  @Offset("ibv_wc.opcode")
  public static final int WC_OPCODE = 12;

  @Value("IBV_WC_SUCCESS")
  public static final int WC_SUCCESS = 0;

  @Value("IBV_WC_REM_ACCESS_ERR")
  public static final int WC_REMOTE_ACCESS_ERROR = 10;

  @Offset("rdma_event_channel.fd")
  public static final int EVENT_CHANNEL_FD = 0;

  @Value("sizeof(struct rdma_cm_id)")
  public static final int ID_BYTES = 416;

  @Offset("rdma_cm_id.verbs")
  public static final int ID_VERBS = 0;

  @Offset("rdma_cm_id.qp")
  public static final int ID_QP = 24;

  @Offset("rdma_cm_id.route.addr.src_addr")
  public static final int ID_SOURCE = 32;

  @Offset("rdma_cm_id.route.addr.dst_addr")
  public static final int ID_DESTINATION = 160;

  @Offset("rdma_cm_id.port_num")
  public static final int ID_PORT = 348;

  @Value("RDMA_OPTION_ID_TOS")
  public static final int OPTION_TRAFFIC_CLASS = 0;

  @Value("RDMA_OPTION_ID")
  public static final int OPTION_ID = 0;

  @Value("RDMA_OPTION_ID_ACK_TIMEOUT")
  public static final int OPTION_ACK_TIMEOUT = 3;

  @Value("sizeof(struct rdma_cm_event)")
  public static final int EVENT_BYTES = 80;

  @Offset("rdma_cm_event.id")
  public static final int EVENT_ID = 0;

  @Offset("rdma_cm_event.listen_id")
  public static final int EVENT_LISTEN_ID = 8;

  @Offset("rdma_cm_event.event")
  public static final int EVENT_TYPE = 16;

  @Offset("rdma_cm_event.status")
  public static final int EVENT_STATUS = 20;

  @Offset("rdma_cm_event.param.conn")
  public static final int EVENT_CONN = 24;

  @Value("sizeof(struct rdma_conn_param)")
  public static final int CONN_BYTES = 24;

  @Offset("rdma_conn_param.private_data")
  public static final int CONN_DATA = 0;

  @Offset("rdma_conn_param.private_data_len")
  public static final int CONN_DATA_LENGTH = 8;

  @Offset("rdma_conn_param.responder_resources")
  public static final int CONN_RESPONDER = 9;

  @Offset("rdma_conn_param.initiator_depth")
  public static final int CONN_INITIATOR = 10;

  @Offset("rdma_conn_param.retry_count")
  public static final int CONN_RETRIES = 12;

  @Value("RDMA_MAX_RESP_RES")
  public static final int MAX_RESPONDER_RESOURCES = 0xFF;

  @Value("RDMA_MAX_INIT_DEPTH")
  public static final int MAX_INITIATOR_DEPTH = 0xFF;

  @Value("sizeof(struct sockaddr_storage)")
  public static final int SOCKADDR_BYTES = 128;

  @Offset("sockaddr_in.sin_family")
  public static final int SOCKADDR_FAMILY = 0;

  @Offset("sockaddr_in.sin_port")
  public static final int SOCKADDR_PORT = 2;

  @Offset("sockaddr_in.sin_addr")
  public static final int SOCKADDR_V4 = 4;

  @Offset("sockaddr_in6.sin6_addr")
  public static final int SOCKADDR_V6 = 8;

  @Offset("sockaddr_in6.sin6_scope_id")
  public static final int SOCKADDR_SCOPE = 24;

  @Value("AF_INET")
  public static final int AF_INET = 2;

  @Value("AF_INET6")
  public static final int AF_INET6 = 10;

  @Value("sizeof(struct pollfd)")
  public static final int POLLFD_BYTES = 8;

  @Offset("pollfd.fd")
  public static final int POLLFD_FD = 0;

  @Offset("pollfd.events")
  public static final int POLLFD_EVENTS = 4;

  @Value("POLLIN")
  public static final int POLLIN = 1;

  @Value("F_SETFL")
  public static final int F_SETFL = 4;

  @Value("O_NONBLOCK")
  public static final int O_NONBLOCK = 0x800;

  @Value("EPERM")
  public static final int EPERM = 1;

  @Value("EINTR")
  public static final int EINTR = 4;

  @Value("EAGAIN")
  public static final int EAGAIN = 11;

  @Value("ENOMEM")
  public static final int ENOMEM = 12;

  @Value("EFAULT")
  public static final int EFAULT = 14;

  @Value("EINVAL")
  public static final int EINVAL = 22;

  @Value("ENOSYS")
  public static final int ENOSYS = 38;

  @Value("EOPNOTSUPP")
  public static final int EOPNOTSUPP = 95;

  private Abi() {}
}
