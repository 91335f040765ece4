import { curvesPanel, sideBySide } from '../../io/plots/panels';
import type { Figure } from '../../io/plots/render';
import { zonePanel } from '../../io/plots/zone';
import type { FlowRecord } from '../../ir/frg/record';
import { CHANNELS } from '../../ir/model/model';
import type { LeadingMode } from '../../solvers/frg/instability';
import { formFactorOverZone } from '../../solvers/frg/form-factor';
import type { Responses } from '../../solvers/frg/responses';
import { nameOf, short } from './summary';
import type { Instability } from './types';

export const FLOW_PLOTS = ['flow', 'eigenvalues', 'formFactor'] as const;
export type FlowPlotKind = (typeof FLOW_PLOTS)[number];

interface Subject {
  readonly record: FlowRecord;
  readonly responses: Responses;
  /** The strongest mode at the end, whether or not it diverged. */
  readonly mode: LeadingMode;
  readonly instability?: Instability;
}

const CHANNEL_NAMES = { P: 'P pairing', C: 'C crossed', D: 'D direct' };

function flowPanel({ record: { history, vertex, scale }, instability }: Subject): Figure {
  const curves = CHANNELS.filter((channel) => vertex[channel]).map((channel) => ({
    name: CHANNEL_NAMES[channel],
    x: history.scale.re,
    y: history.channelMax[channel].re,
  }));
  const subtitle = instability
    ? `${nameOf(instability)} at Λ = ${short(scale)}`
    : `no divergence down to Λ = ${short(scale)}`;
  return curvesPanel(
    { text: 'Flow', subtitle },
    { title: 'scale Λ', log: true },
    { title: 'largest entry of the channel' },
    curves,
  );
}

function eigenvaluePanel({ responses, mode }: Subject): Figure {
  const { mesh, geometry } = responses.unfolding;
  const lowest = responses.lowestOnMesh(mode.order);
  const title = { text: 'Leading eigenvalue', subtitle: `${mode.order} kernel` };
  return zonePanel(title, geometry, {
    mesh,
    symbol: 'q',
    valueAt: (point) => lowest[point],
    layer: [2, mesh.point(mode.points[0])[2]],
  });
}

function formFactorPanel({ responses: { unfolding }, mode }: Subject): Figure {
  const { geometry } = unfolding;
  const { from, to, ...values } = formFactorOverZone(unfolding, mode);
  const orbitals =
    geometry.orbitals.length > 1
      ? [`${geometry.orbitals[from].label} to ${geometry.orbitals[to].label}`]
      : [];
  const symmetry = mode.irrep ? [`${mode.irrep} of ${mode.pointGroup}`] : [];
  const title = {
    text: mode.order === 'superconducting' ? 'Form factor of the gap' : 'Form factor',
    subtitle: [...symmetry, ...orbitals, 'real part'].join(', '),
  };
  return zonePanel(title, geometry, { ...values, symbol: 'k', signed: true });
}

const PANELS = { flow: flowPanel, eigenvalues: eigenvaluePanel, formFactor: formFactorPanel };

export const flowFigure = (subject: Subject, kind?: FlowPlotKind): Figure =>
  sideBySide((kind ? [kind] : FLOW_PLOTS).map((name) => PANELS[name](subject)));
