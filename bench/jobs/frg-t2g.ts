import { flowJob, t2gFlow } from '../frg';

export default flowJob(() => t2gFlow(1.01), {
  vertexMax: 2.1944565245142384,
  pairing: -0.10123638257233793,
  crossed: 3.064383841160385,
});
