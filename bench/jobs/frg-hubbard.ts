import { Flow, lattice } from 'renorm';
import { flowJob, geometricSchedule } from '../frg';

export default flowJob(
  () =>
    Flow.of(
      lattice.square().hop({ shell: 1 }, -1).hop({ shell: 2 }, 0.25).vertex('D', { shell: 0 }, 3).mu(-1),
    )
      .mesh([24, 24], { refine: [9, 9] })
      .tu({ formFactors: 2.01 })
      .schedule(geometricSchedule(50, 0.02, 60)),
  { vertexMax: 8.153374520109292, pairing: -1.248970939437732, crossed: 8.096843970968145 },
);
