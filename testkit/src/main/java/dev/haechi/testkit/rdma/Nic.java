package dev.haechi.testkit.rdma;

import dev.haechi.fabric.rdma.provider.Abi;

/**
 * What each driver allows and how it refuses. Paths under providers/ are in rdma-core 56.1, and
 * those under hw/ and sw/ in drivers/infiniband of Linux 6.12.
 */
public enum Nic {
  /**
   * The kernel reports IB_ATOMIC_HCA (hw/mlx5/main.c). A request must fit the firmware's limit,
   * taken here as 512 bytes, or the answer is EINVAL (providers/mlx5/verbs.c, mlx5_calc_send_wqe).
   */
  MLX5(512 - 196, Abi.EINVAL, Nic.ATOMIC_HCA),

  /**
   * With PCI atomics the library raises that to IBV_ATOMIC_GLOB, but only for a query with room for
   * pci_atomic_caps (providers/mlx5/verbs.c, mlx5_query_device_ex and get_pci_atomic_caps).
   */
  MLX5_PCI_ATOMICS(512 - 196, Abi.EINVAL, Nic.ATOMIC_HCA),

  /**
   * BNXT_RE_MAX_INLINE_SIZE is 0x60, and a failed bnxt_re_check_qp_limits leaves errno as it was
   * (providers/bnxt_re/verbs.c). Its atomics are global or absent (hw/bnxt_re/ib_verbs.c).
   */
  BNXT_RE(96, Nic.ERRNO_UNSET, Abi.ATOMIC_GLOB),

  /**
   * IRDMA_MAX_INLINE_DATA_SIZE is 101 (hw/irdma/user.h), and more is EINVAL
   * (providers/irdma/uverbs.c). irdma_query_device reports no atomics (hw/irdma/verbs.c).
   */
  IRDMA_E810(101, Abi.EINVAL, Abi.ATOMIC_NONE),

  /**
   * Later kernels report IB_ATOMIC_HCA for a device with IRDMA_FEATURE_ATOMIC_OPS. The inline limit
   * here is the driver's lowest, I40IW_MAX_INLINE_DATA_SIZE (hw/irdma/i40iw_hw.h).
   */
  IRDMA_WITH_ATOMICS(48, Abi.EINVAL, Nic.ATOMIC_HCA),

  /** 32 elements of 16 bytes (sw/rxe/rxe_param.h), and IB_ATOMIC_HCA (sw/rxe/rxe.c). */
  RXE(512, Abi.EINVAL, Nic.ATOMIC_HCA),

  /** No atomics, and EOPNOTSUPP for a reliable connection (providers/efa/verbs.c). */
  EFA(-1, Abi.EOPNOTSUPP, Abi.ATOMIC_NONE),

  /** No known driver: bnxt_re's way to refuse, with a limit below what is asked first. */
  SILENT_AND_SMALL(16, Nic.ERRNO_UNSET, Abi.ATOMIC_GLOB);

  static final int ERRNO_UNSET = 0;
  private static final int ATOMIC_HCA = 1;
  private static final int MLX5_REQUEST_HEAD_BYTES = 192;
  private static final int MLX5_BLOCK_BYTES = 64;

  final int maxInlineBytes;
  final int refusal;
  private final int atomicCapability;

  Nic(int maxInlineBytes, int refusal, int atomicCapability) {
    this.maxInlineBytes = maxInlineBytes;
    this.refusal = refusal;
    this.atomicCapability = atomicCapability;
  }

  int atomicCapability(long queryBytes) {
    return this == MLX5_PCI_ATOMICS && queryBytes >= Abi.DEVICE_ATTR_EX_BYTES
        ? Abi.ATOMIC_GLOB
        : atomicCapability;
  }

  /** What a send queue locks, by mlx5_calc_sq_size. Every stand-in is charged as mlx5 is. */
  static int sendQueueBytes(int depth, int inlineBytes) {
    int request = MLX5_REQUEST_HEAD_BYTES + Math.max(16, (inlineBytes + 4 + 15) & -16);
    return powerOfTwo(depth * ((request + MLX5_BLOCK_BYTES - 1) & -MLX5_BLOCK_BYTES));
  }

  /** What a completion queue locks, by mlx5's create_cq. */
  static int completionQueueBytes(int entries) {
    return powerOfTwo(entries + 1) * MLX5_BLOCK_BYTES;
  }

  private static int powerOfTwo(int atLeast) {
    return Integer.highestOneBit(2 * atLeast - 1);
  }
}
