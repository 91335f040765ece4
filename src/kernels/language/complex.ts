import type { Complex as ComplexConstant } from '../../math/complex';
import { variable } from './control';
import type { IndexLike } from './indices';
import { type Real, type RealType, real } from './values';
import type { View } from './views';

/** A complex number inside a kernel. A part that is the constant 0 costs nothing, so one code serves real data too. */
export class Complex {
  constructor(
    readonly re: Real,
    readonly im: Real = real(0, re.type),
  ) {}

  static of({ re, im }: ComplexConstant, type: RealType = 'f64'): Complex {
    return new Complex(real(re, type), real(im, type));
  }

  add(z: Complex): Complex {
    return new Complex(this.re.add(z.re), this.im.add(z.im));
  }

  sub(z: Complex): Complex {
    return new Complex(this.re.sub(z.re), this.im.sub(z.im));
  }

  mul(z: Complex): Complex {
    return new Complex(this.re.mul(z.re).sub(this.im.mul(z.im)), this.re.mul(z.im).add(this.im.mul(z.re)));
  }

  /** this + a b, in an order that fuses into four multiply-adds. */
  addProduct(a: Complex, b: Complex): Complex {
    return new Complex(
      this.re.add(a.re.mul(b.re)).sub(a.im.mul(b.im)),
      this.im.add(a.re.mul(b.im)).add(a.im.mul(b.re)),
    );
  }

  /** this + conj(a) b. */
  addConjugateProduct(a: Complex, b: Complex): Complex {
    return new Complex(
      this.re.add(a.re.mul(b.re)).add(a.im.mul(b.im)),
      this.im.add(a.re.mul(b.im)).sub(a.im.mul(b.re)),
    );
  }

  scale(factor: Real | number): Complex {
    return new Complex(this.re.mul(factor), this.im.mul(factor));
  }

  conj(): Complex {
    return new Complex(this.re, this.im.neg());
  }

  timesI(): Complex {
    return new Complex(this.im.neg(), this.re);
  }

  /** |z|². */
  norm(): Real {
    return this.re.square().add(this.im.square());
  }

  inverse(): Complex {
    return this.conj().scale(this.norm().inverse());
  }
}

/** Complex elements whose parts lie in two views. Without the second they are real. */
export class ComplexView {
  constructor(
    readonly re: View<RealType>,
    readonly im?: View<RealType>,
  ) {}

  /** Real and imaginary parts take turns in `view`. */
  static interleaved(view: View<RealType>): ComplexView {
    return new ComplexView(view.from(0, 2), view.from(1, 2));
  }

  from(start: IndexLike, step: IndexLike = 1): ComplexView {
    return new ComplexView(this.re.from(start, step), this.im?.from(start, step));
  }

  load(i: IndexLike = 0): Complex {
    return new Complex(this.re.load(i), this.im?.load(i));
  }

  store(i: IndexLike, z: Complex): void {
    this.re.store(i, z.re);
    this.im?.store(i, z.im);
  }
}

export interface ComplexSum {
  get(): Complex;
  update(change: (z: Complex) => Complex): void;
}

/** A complex variable that starts at 0 and has the lanes of `like`. */
export function complexSum(
  like: { readonly width: number },
  type: RealType = 'f64',
  isReal = false,
): ComplexSum {
  const zero = real(0, type).spread(like);
  const [re, im] = [variable(zero), isReal ? undefined : variable(zero)];
  const get = (): Complex => new Complex(re.get(), im?.get());
  return {
    get,
    update(change) {
      const z = change(get());
      re.set(z.re);
      im?.set(z.im);
    },
  };
}
