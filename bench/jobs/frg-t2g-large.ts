import { flowJob, t2gFlow } from '../frg';

export default flowJob(() => t2gFlow(2.01), {
  vertexMax: 2.1816291940533747,
  pairing: -0.11789763015319556,
  crossed: 3.048094234518972,
});
