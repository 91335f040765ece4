import { srvo3Job } from '../zone';

// The value is extrapolated linearly from those at 1e-2 and 1e-3.
export default srvo3Job(1e-4, 0.93506);
