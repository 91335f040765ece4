/** Real, complex and array values as flat numbers, with real and imaginary parts in turn. */
import { isObject } from '../../ir/codec';
import { type ComplexArray, type RealArray, realArray } from '../../math/arrays';
import { type Complex, complex } from '../../math/complex';
import { product, range } from '../../math/lists';

export interface Layout {
  readonly shape: readonly number[];
  readonly complex: boolean;
}

export interface Flat {
  readonly layout: Layout;
  readonly numbers: number[];
}

export const SCALAR: Layout = { shape: [], complex: false };

export const widthOf = ({ shape, complex }: Layout): number => product(shape) * (complex ? 2 : 1);

export const describeLayout = ({ shape, complex }: Layout): string =>
  shape.length > 0
    ? `${shape.join(' × ')} ${complex ? 'complex ' : ''}numbers`
    : `a ${complex ? 'complex' : 'real'} number`;

const isNdArray = (value: unknown): value is RealArray => isObject(value) && typeof value.pick === 'function';

const asComplex = ({ layout, numbers }: Flat): number[] =>
  layout.complex ? numbers : numbers.flatMap((x) => [x, 0]);

/** Undefined for anything but numbers, { re, im }, ndarrays and regular, non-empty lists of them. */
export function flatten(value: unknown): Flat | undefined {
  if (typeof value === 'number') return { layout: SCALAR, numbers: [value] };
  if (isNdArray(value))
    return flatten(range(value.shape[0]).map((i) => (value.shape.length > 1 ? value.pick(i) : value.get(i))));
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const items = Array.from(value as ArrayLike<unknown>);
    if (items.length === 0) return undefined;
    if (items.every((item) => typeof item === 'number'))
      return { layout: { shape: [items.length], complex: false }, numbers: items };
    const parts = items.flatMap((item) => flatten(item) ?? []);
    if (
      parts.length < items.length ||
      parts.some(({ layout }) => layout.shape.join() !== parts[0].layout.shape.join())
    )
      return undefined;
    const complex = parts.some(({ layout }) => layout.complex);
    return {
      layout: { shape: [parts.length, ...parts[0].layout.shape], complex },
      numbers: parts.flatMap((part) => (complex ? asComplex(part) : part.numbers)),
    };
  }
  if (!isObject(value)) return undefined;
  if (typeof value.re === 'number' && typeof value.im === 'number')
    return { layout: { shape: [], complex: true }, numbers: [value.re, value.im] };
  const [re, im] = [flatten(value.re), flatten(value.im)];
  if (!re || re.numbers.length !== im?.numbers.length) return undefined;
  return {
    layout: { shape: re.layout.shape, complex: true },
    numbers: re.numbers.flatMap((x, i) => [x, im.numbers[i]]),
  };
}

export function unflatten(
  numbers: ArrayLike<number>,
  layout: Layout,
): number | Complex | RealArray | ComplexArray {
  const { shape } = layout;
  if (shape.length === 0) return layout.complex ? complex(numbers[0], numbers[1]) : numbers[0];
  if (!layout.complex) return realArray(numbers, shape);
  const part = (offset: number): RealArray =>
    realArray(
      range(numbers.length / 2).map((i) => numbers[2 * i + offset]),
      shape,
    );
  return { re: part(0), im: part(1) };
}
