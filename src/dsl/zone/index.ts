export type { ZoneCalculation } from './calculation';
export type { SelfEnergyTable, ZoneGrid, ZoneOptions, ZoneSelfEnergy } from './options';
export type {
  BandsResult,
  DensityResult,
  DosResult,
  GreenResult,
  ThermoelectricResult,
  TransportResult,
  ZoneIntegralResult,
  ZoneResult,
} from './results';
export { type BlochOperators, type IrreducibleMesh, Zone } from './zone';
